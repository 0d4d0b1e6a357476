"""The IDP paper's baselines, called like `idp_torch.IDP`."""

from idp_baselines._frui import FRUI
from idp_baselines._ione import IONE
from idp_baselines._ns import NS

INOE = IONE  # the IDP paper's spelling

__all__ = ["FRUI", "INOE", "IONE", "NS"]

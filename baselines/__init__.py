"""The field's baselines, each written from its paper and called like `idp_torch.IDP`."""

from idp_baselines._dgmc import DGMC
from idp_baselines._faq import FAQ
from idp_baselines._final import FINAL
from idp_baselines._frui import FRUI
from idp_baselines._fugal import FUGAL
from idp_baselines._gcn_align import GCNAlign
from idp_baselines._ione import IONE
from idp_baselines._isorank import IsoRank
from idp_baselines._ns import NS
from idp_baselines._parrot import PARROT
from idp_baselines._percolation import Percolation
from idp_baselines._regal import REGAL

INOE = IONE  # the IDP paper's spelling

__all__ = [
    "DGMC",
    "FAQ",
    "FINAL",
    "FRUI",
    "FUGAL",
    "INOE",
    "IONE",
    "NS",
    "PARROT",
    "REGAL",
    "GCNAlign",
    "IsoRank",
    "Percolation",
]

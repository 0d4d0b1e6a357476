"""The options that choose an aligner, and the choice where none is named."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from idp_torch.cli._console import say

SOFT = "soft-idp"
Use = Annotated[
    list[str] | None,
    Option(
        help="Columns to use as evidence: all, or a list such as "
        "name,city=town,date:born=dob,text:first+last=holder,direction."
    ),
]


@dataclass
class MethodOptions:
    method: Annotated[
        str | None,
        Option(
            help="idp, soft-idp, a baseline such as parrot, or one from another package.  "
            "[default: idp, or soft-idp where only that can serve]"
        ),
    ] = None
    use: Use = None
    delta: Annotated[float | None, Option(help="IDP's threshold, from 0 to 1.  [default: 0.7]")] = (
        None
    )
    ties: Annotated[
        str | None, Option(help="random, or index as the authors do.  [default: random]")
    ] = None
    min_confidence: Annotated[
        float | None,
        Option(
            help="For soft-idp: keep the pairs at least this probable.  "
            "[default: 0.5, or 0.9 in align-many]"
        ),
    ] = None
    random_state: Annotated[int | None, Option(help="Fixes what is random.  [default: 0]")] = None
    device: Annotated[str, Option(help="cpu, cuda, cuda:1 and so on.")] = "cpu"
    engine: Annotated[
        str | None, Option(help="torch, compiled, sparse (for idp), or auto.  [default: auto]")
    ] = None
    overlap: Annotated[
        float | None,
        Option(help="For soft-idp: the share of the smaller layer's nodes that have a partner."),
    ] = None

    def choose(self, needs: dict[str, Any]) -> bool:
        """Settle the method. `needs` has what only SoftIDP can serve, by its name for the user.

        True if it fell to IDP with nothing asked for.
        """
        if self.method is not None:
            return False
        needs = {
            "--use": self.use,
            "--min-confidence": self.min_confidence is not None,
            "--overlap": self.overlap is not None,
        } | needs
        reason = next((name for name, is_given in needs.items() if is_given), None)
        self.method = SOFT if reason and self.delta is None and self.ties is None else "idp"
        if self.method == SOFT:
            say(f"note: the method is soft-idp, which {reason} needs")
        return self.method != SOFT

    def aligner(self, has_node_table: bool = False, **more: Any) -> Any:
        from idp_torch._aligners.registry import make_aligner, takes_setting
        from idp_torch._runtime.checks import check_device

        check_device(self.device)
        name, use = self.method or "idp", used_names(self.use)
        if self.use is None and has_node_table and takes_setting(name, "use"):
            use = "all"
        given = vars(self) | more | {"use": use, "method": None, "device": None}
        return make_aligner(name, **{key: x for key, x in given.items() if x is not None})


def used_names(use: list[str] | None) -> Any:
    names = listed(use)
    return None if use is None else "all" if names == ["all"] else [x for x in names if x != "none"]


def listed(values: list[str] | None) -> list[str]:
    """From an option that takes commas, and may be given several times. `\\,` is a comma."""
    names = (name.strip() for value in values or () for name in re.split(r"(?<!\\),", value))
    return [name.replace("\\,", ",") for name in names if name]


def point_to_soft_idp() -> None:
    say("note: this ran idp; --method soft-idp finds more, and says how sure it is of each pair")

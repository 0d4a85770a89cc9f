"""How a hunter decides where to swim: one file for each tactic."""

from simcore.predators.settings import PredatorSettings
from simcore.predators.tactics.base import Tactic
from simcore.predators.tactics.charge import Charge
from simcore.predators.tactics.gulp import Gulp
from simcore.predators.tactics.herd import Herding
from simcore.predators.tactics.plunge import Plunge
from simcore.predators.tactics.slash import Slash

TACTICS: dict[str, type[Tactic]] = {
    "charge": Charge,
    "herd": Herding,
    "slash": Slash,
    "gulp": Gulp,
    "plunge": Plunge,
}


def tactic_of(settings: PredatorSettings) -> type[Tactic]:
    together = settings.tactic == "charge" and settings.pack > 1
    return Herding if together else TACTICS[settings.tactic]

"""The built-in kinds of unit. A builder's arguments are the unit's build options."""

from collections.abc import Callable

from units.accounting import accountant
from units.activated_sludge import activated_sludge
from units.batch import batch
from units.digester import digester
from units.model import Model
from units.primary import primary_clarifier
from units.sbr import sbr
from units.separators import bypass, dewatering, splitter, thickener
from units.settler import settler
from units.sewer import gravity_sewer, release, rising_main
from units.storage import storage

BUILDERS = (
    rising_main, gravity_sewer, release,
    bypass, splitter, primary_clarifier, activated_sludge, settler, thickener, digester, dewatering,
    storage, sbr, batch, accountant,
)  # fmt: skip
KINDS: dict[str, Callable[..., Model]] = {builder.__name__: builder for builder in BUILDERS}

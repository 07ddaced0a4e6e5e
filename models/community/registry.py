"""Every scheme. A new one is a file beside this, listed here, with its names in `section.SchemeName`."""

from .italy import Italy
from .scheme import Scheme
from .section import Community
from .spain import Spain

_SCHEMES = {name: scheme for scheme in (Scheme, Italy, Spain) for name in scheme.names}


def scheme_of(community: Community) -> type[Scheme]:
    return _SCHEMES[community.scheme]

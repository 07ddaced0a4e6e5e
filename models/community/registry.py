"""Every scheme. A new one is a file beside this, listed here, with its names in `section.SchemeName`."""

from .italy import Italy
from .one_meter import OneMeter
from .scheme import Scheme
from .section import Community
from .sharing import Sharing
from .spain import Spain

_SCHEMES = {name: scheme for scheme in (Scheme, Italy, Spain, Sharing) for name in scheme.names}


def scheme_of(community: Community) -> type[Scheme]:
    scheme = _SCHEMES[community.scheme]
    return OneMeter if scheme is Sharing and community.one_meter else scheme

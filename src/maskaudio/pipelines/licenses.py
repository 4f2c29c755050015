"""The licence identifiers that the Hub takes in a model card."""

import re

_VERSIONS = {
    "cc-by": "2.0 2.5 3.0 4.0",
    "cc-by-sa": "3.0 4.0",
    "cc-by-nc": "2.0 3.0 4.0",
    "cc-by-nd": "4.0",
    "cc-by-nc-nd": "3.0 4.0",
    "cc-by-nc-sa": "2.0 3.0 4.0",
    "cdla-permissive": "1.0 2.0",
    "epl": "1.0 2.0",
    "gpl": "2.0 3.0",
    "lgpl": "2.1 3.0",
}
_OTHERS = """
afl-3.0 agpl-3.0 apache-2.0 artistic-2.0 bigcode-openrail-m bigscience-openrail-m bsd bsd-2-clause
bsd-3-clause bsd-3-clause-clear bsl-1.0 c-uda cc cc0-1.0 cdla-sharing-1.0 creativeml-openrail-m ecl-2.0
etalab-2.0 eupl-1.1 gfdl gpl isc lgpl mit mpl-2.0 ms-pl ncsa odbl odc-by ofl-1.1 openrail openrail++ osl-3.0
other pddl postgresql unknown unlicense wtfpl zlib
"""
HUB_LICENSES = frozenset(
    [*_OTHERS.split(), *(f"{name}-{version}" for name, text in _VERSIONS.items() for version in text.split())]
)
_SHORT_NAMES = {"cc0": "cc0-1.0", "cc-0": "cc0-1.0", "apache": "apache-2.0", "apache2": "apache-2.0"}


def license_metadata(name: str) -> dict[str, str]:
    """A card's keys for a licence. One that the Hub does not list is "other", under its own name."""
    name = _SHORT_NAMES.get(name, name)
    if name in HUB_LICENSES:
        return {"license": name}
    return {"license": "other", "license_name": re.sub(r"[^a-z0-9.-]", "-", name)}

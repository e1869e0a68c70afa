"""Networks in XML: parse it safely, and pass it to the reader of its format."""

import re
from xml.etree import ElementTree

from mi_gym.io.formats import graphs, simulators
from mi_gym.io.notes import Notes
from mi_gym.io.options import Options
from mi_gym.io.readings import Table

_START = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE|(?:graphml|simconf|html|kml|gpx|gexf)\b)", re.I)
_DECLARATION = re.compile("<!(?:ENTITY|ATTLIST)")


def read_xml(text: str, options: Options, notes: Notes) -> Table | None:
    """Read GraphML or a Cooja simulation, or return None if the text is not XML."""
    if not _START.match(text):
        return None
    if _DECLARATION.search(text):  # an entity may name another file, or grow past any limit
        raise ValueError("its XML declares entities, which are never expanded; remove its DOCTYPE")
    if re.search("<html", text[:1000], re.IGNORECASE):
        raise ValueError("it is a web page; download the raw file, or save its table as CSV")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not valid XML ({error}); look for a file cut short") from None
    kind = root.tag.rpartition("}")[2]
    if kind == "graphml":
        return graphs.read_graphml(text.lstrip(), root, options, notes)
    if kind == "simconf":
        return simulators.read_cooja(root, notes)
    raise ValueError(
        f"it is XML of the kind <{kind}>, but of XML only GraphML and Cooja files are read; "
        "save the nodes or links as CSV or GeoJSON"
    )

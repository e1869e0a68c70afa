"""Cooja simulations (.csc): where each mote stands. Their commands and scripts are never run."""

from xml.etree.ElementTree import Element

from mi_gym.io.account import Account
from mi_gym.io.readings import Table, placed_nodes

_READ = ("simulation", "mote", "motetype", "interface_config", "pos", "id", "x", "y", "z")
_LEVELS = "*", "simulation/*", "simulation/motetype/*", "simulation//mote/*", "simulation//mote/*/*"


def read(root: Element, account: Account) -> Table:
    """Return the motes' ids and positions, in metres, from a ``<simconf>`` element."""
    rows = []
    for number, mote in enumerate(root.iterfind("simulation//mote"), 1):
        place = mote.find("interface_config/pos")  # newer files have <pos x="" y=""/>, older <x>
        given = {} if place is None else place.attrib
        cells = [given.get(t) or mote.findtext(f"interface_config/{t}", "") for t in ("id", *"xyz")]
        rows.append((number, [cell.strip() for cell in cells]))
    tags = (part.tag for level in _LEVELS for part in root.iterfind(level))
    account.leave_out("element", dict.fromkeys(tag for tag in tags if tag not in _READ))
    if edges := root.findall("simulation/radiomedium/edge"):
        account.warn(
            f"the {len(edges)} link(s) of its radio medium are left out, and links are modelled "
            "from the positions; to use them, save them as CSV with the header src,dst,rssi_dbm"
        )
    return placed_nodes(rows, "mote")

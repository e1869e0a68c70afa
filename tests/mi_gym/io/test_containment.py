"""Zipped and XML files keep to the size limits, and nothing that a file names is run or opened."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from mi_gym.io.tables.files import MAX_BYTES

LINKS = pd.DataFrame({"src": ["a", "b"], "dst": ["b", "a"], "snr_db": [9, 8]})
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="snr_db" attr.type="double"/><graph edgedefault="directed">{}
<node id="a"/><node id="b"/><edge source="a" target="b"><data key="k">9</data></edge>
</graph></graphml>"""


def workbook(engine, member="", old="", new="", frame=LINKS):
    """Return the frame as a spreadsheet, with one piece of one member's XML replaced."""
    frame.to_excel(plain := io.BytesIO(), engine=engine, index=False)
    with zipfile.ZipFile(plain) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    if member:
        assert old.encode() in parts[member]
        parts[member] = parts[member].replace(old.encode(), new.encode(), 1)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def repeated(rows, columns, cell):
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
    row += f'table:number-columns-repeated="{columns}" {cell}</table:table-cell></table:table-row>'
    return workbook("odf", "content.xml", "</table:table>", row + "</table:table>")


def test_a_far_or_repeated_cell_is_refused_before_the_sheet_is_filled_in(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["AD1000000"] = 1
    book.save(file := io.BytesIO())
    number = 'office:value-type="float" office:value="1">'
    for data in file.getvalue(), repeated(1_000_000, 30, number):
        with pytest.raises(ValueError, match=r"at most 26,000,000 cells.*column 30"):
            read(data)


def test_the_empty_cells_that_pad_a_sheet_do_not_count(read):
    assert read(repeated(1_048_000, 1024, ">")).network.names == ("a", "b")


def test_a_packed_file_is_measured_unpacked(read):
    with zipfile.ZipFile(
        file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("a.npy", padding := bytes(MAX_BYTES + 1))
    for data in file.getvalue(), gzip.compress(padding, 1):
        with pytest.raises(ValueError, match="limit of 256 MB"):
            read(data)


def test_more_than_5000_nodes_are_refused(read):
    many = range(5001)
    mote = "<mote><interface_config><x>{}</x><y>0</y></interface_config></mote>"
    for contents in (
        GRAPHML.format("".join(f'<node id="{i}"/>' for i in many)),
        f"<simconf><simulation>{''.join(map(mote.format, many))}</simulation></simconf>",
        "src,dst,snr_db\n" + "".join(f"0,{i},9\n" for i in many) + "0,1,never read\n" * 200_000,
        "1," * 5000 + "1\n",
        "NODE_COORD_SECTION\n" + "".join(f"{i} {i} 0\n" for i in many),
        "".join(f"$node_({i}) set X_ {i}\n" for i in many),
        "0>" + ",".join(f"{i}:60" for i in many),
        "".join(f"0 {i} {{'snr_db': 9}}\n" for i in many),
        f'{{"nodes": {list(many)}, "links": [{{"src": 0, "dst": 1, "snr_db": 9}}]}}',
        workbook("openpyxl", frame=pd.DataFrame({"x": many, "y": 0})),
    ):
        with pytest.raises(ValueError, match="limit of 5000 nodes"):
            read(contents)


def test_entities_are_never_expanded(read, tmp_path):
    (tmp_path / "node.xml").write_text('<node id="c"/>')
    for entity in f'SYSTEM "{(tmp_path / "node.xml").as_uri()}"', '"text"':
        doctype = f"<!DOCTYPE any [<!ENTITY e {entity}>]>"
        for contents in (
            doctype + GRAPHML.format("&e;"),
            f"{doctype}<simconf>&e;</simconf>",
        ):
            with pytest.raises(ValueError, match="entities, which are never expanded"):
                read(contents)


def test_a_file_that_xml_names_is_not_opened(read, tmp_path):
    (tmp_path / "node.xml").write_text(
        '<node xmlns="http://graphml.graphdrawing.org/xmlns" id="c"/>'
    )
    (tmp_path / "broken.dtd").write_text("this would not parse")
    include = f'<include xmlns="http://www.w3.org/2001/XInclude" href="{tmp_path / "node.xml"}"/>'
    doctype = f'<!DOCTYPE graphml SYSTEM "{(tmp_path / "broken.dtd").as_uri()}">'
    assert read(doctype + GRAPHML.format(include)).network.names == ("a", "b")


def test_code_in_a_file_is_not_run(read, tmp_path):
    made = tmp_path / "made"
    with pytest.raises(ValueError, match="plain values"):
        read(f"a b {{'snr_db': open({str(made)!r}, 'w')}}\n")
    with pytest.raises(ValueError, match="is not a number"):
        read(f"$node_(0) set X_ [exec touch {made}]\n$node_(0) set Y_ 1\n")
    assert not made.exists()

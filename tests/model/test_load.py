import codecs

import libsbml
import pytest
from support import TOY

import chemrx
from chemrx._model.sbml import documents

SBML = '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"{}</sbml>'
COMP = (
    ' xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true">'
    '<model id="m"><comp:listOfSubmodels><comp:submodel comp:id="s" comp:modelRef="other"/>'
    "</comp:listOfSubmodels></model><comp:listOfExternalModelDefinitions>"
    '<comp:externalModelDefinition comp:id="other" comp:source="{}"/>'
    "</comp:listOfExternalModelDefinitions>"
)


def test_set_overrides_constants_and_counts():
    model = chemrx.load("adaptive", set={"k_on": 7, "W": 9})
    assert (model.constants["k_on"], model.species["W"]) == (7, 9)
    assert chemrx.load("adaptive").constants["k_on"] == 5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"k_onn": 1}, "Did you mean k_on"),
        ({"W": 1.5}, "whole number"),
        ({"W": -1}, "whole number"),
        ({"k_on": float("nan")}, "finite"),
        ({"threshold": 3}, "rule"),
    ],
)
def test_set_refuses(values, message):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.load("adaptive", set=values)


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(chemrx.InputError, match="Did you mean adaptive"):
        chemrx.load("adaptve")


@pytest.mark.parametrize("spelling", ["switch", "switch.ant", "blocks/switch.ant", "blocks"])
def test_shipped_blocks_import_by_name_from_any_folder(spelling, write):
    path = write(f'import "{spelling}"\nmodel *m()\n  s: switch(T)\n  s.k_e = 3\nend', "a/b/m.ant")
    model = chemrx.load(path)
    assert len(model.reactions) == 6 and model.constants["k_e"] == 3


@pytest.mark.parametrize(
    "data",
    [codecs.BOM_UTF8 + TOY.encode(), TOY.replace("\n", "\r\n").encode(), TOY.encode("utf-16")],
)
def test_encoding_and_path_change_nothing(data, toy, write):
    assert chemrx.load(write(data, "my modèles/récepteur 1.ant")).sbml == chemrx.load(toy).sbml


def test_level_2_is_read(toy, write):
    document = documents.parse(chemrx.load(toy).sbml)
    assert document.setLevelAndVersion(2, 4, False)
    path = write(codecs.BOM_UTF8 + libsbml.writeSBMLToString(document).encode(), "l2.xml")
    assert chemrx.load(path).reactions == chemrx.load(toy).reactions


def test_comp_may_refer_to_a_file_beside_it(toy, write):
    write(chemrx.load(toy).sbml, "other.xml")
    model = chemrx.load(write(SBML.format(COMP.format("other.xml")), "top.xml"))
    assert model.reactions == chemrx.load(toy).reactions


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (bytes(range(256)), "binary"),
        ("// only a comment", "no species"),
        ("A => B; k*A\nk = = 3\nA = 1", r"model\.ant, line 2"),
        ("model m()\n A => B; k*A\n", "truncated"),
        ('import "model.ant"', "Circular"),
        ('import "swich"', "Did you mean switch"),
        ('import "http://127.0.0.1:9/m.ant"', "URL"),
        (SBML.format(COMP.format("http://127.0.0.1:9/m.xml")), "URL"),
        (SBML.format(COMP.format("model.ant")), "Circular"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + SBML.format(">&b;"), "entity"),
        (SBML.format("><model>")[:-9], "truncated"),
        ("<html/>", "not SBML"),
        ("x = " + "(" * 500 + "1" + ")" * 500, "brackets"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_bad_files_name_their_cause(content, message, write):
    with pytest.raises(chemrx.InputError, match=message):
        chemrx.load(write(content))


def test_an_error_in_an_import_names_that_file_and_line(write):
    write("model part()\n\n  A => B; k * * A\nend", "part.ant")
    with pytest.raises(chemrx.InputError, match=r"part\.ant, line 3"):
        chemrx.load(write('import "part.ant"\np: part()'))


def test_a_huge_file_is_refused(write):
    path = write("")
    with path.open("wb") as file:
        file.truncate(21 * 2**20)
    with pytest.raises(chemrx.InputError, match="20 MB"):
        chemrx.load(path)


def test_the_notebook_table_escapes_text(write):
    page = chemrx.load(write("// <script>x</script>\n" + TOY))._repr_html_()
    assert "<script>" not in page and "C_on + C_off -&gt;" in page and "k_deg = 1000" in page


def test_a_users_module_may_have_the_name_of_a_shipped_block(write):
    text = 'import "blocks"\nmodel detector()\n => A; 1\nend\na: detector(); b: mode()'
    assert len(chemrx.load(write(text)).reactions) == 3


@pytest.mark.parametrize(
    "before",
    [
        "/* a\nb\n*/",
        "x = 1 + \\\n 2 + \\\n 3",
        "x = 1; x notes ```\na\n```",
        'import "signals"\n\n',
        "// a\n\n# b",
    ],
)
def test_the_line_of_a_syntax_error_is_right_after_anything(before, write):
    with pytest.raises(chemrx.InputError, match=r"model\.ant, line 4:"):
        chemrx.load(write(f"{before}\nk = = 3\n" + "y = 1\n" * 9))

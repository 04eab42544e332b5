"""SBML as other tools write it, and formulas of extreme length."""

import pytest
from support import assert_mean

import chemrx
from chemrx._model.sbml import formulas

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
LEVEL_3 = 'xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"'
LEVEL_2 = 'xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"'


def births(rate="<cn>10</cn>", level=LEVEL_3, model="", local="", rest=""):
    """Return SBML with none of the attributes that Level 2 lets a file leave out."""
    return f"""<sbml {level}><model id="m" name="modèle" {model}>
    <listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="c" initialAmount="0"/></listOfSpecies>
    <listOfParameters><parameter id="two" value="2"/></listOfParameters>
    <listOfReactions><reaction id="r" reversible="false">
    <listOfProducts><speciesReference species="A"/></listOfProducts>
    <kineticLaw>{MATH.format(rate)}{local}</kineticLaw></reaction></listOfReactions>
    {rest}</model></sbml>"""


def final(path):
    return chemrx.simulate(path, until=1, points=2, runs=100, workers=1)["A"].values[:, -1]


def test_missing_attributes_are_supplied_with_a_warning(write):
    trigger = MATH.format("<apply><gt/><ci>two</ci><cn>1</cn></apply>")
    assignment = f'<eventAssignment variable="A">{MATH.format("<cn>99</cn>")}</eventAssignment>'
    event = (
        f"<trigger>{trigger}</trigger><listOfEventAssignments>{assignment}</listOfEventAssignments>"
    )
    path = write(births(rest=f"<listOfEvents><event>{event}</event></listOfEvents>"), "m.xml")
    (found,) = [f for f in chemrx.check(path).findings if f.code == "missing-attribute"]
    assert (
        found.severity == "warning" and 'stoichiometry="1" on <speciesReference>' in found.message
    )
    assert_mean(final(path), 10)


def test_a_conversion_factor_scales_the_change(write):
    path = write(births(model='conversionFactor="two"'), "m.xml")
    assert_mean(final(path), 20)
    assert not chemrx.check(path, set={"two": 0.5}).ok


def test_local_parameters_keep_their_own_values(write):
    local = '<parameter id="k" value="2"/><parameter id="r_k" value="5"/>'
    rate = "<apply><times/><ci>k</ci><ci>r_k</ci></apply>"
    text = births(rate, LEVEL_2, local=f"<listOfParameters>{local}</listOfParameters>")
    assert_mean(final(write(text, "m.xml")), 10)


def test_a_long_sum_is_simulated(write):
    law = "1" + " + k - k / 2" * 120
    assert_mean(final(write(f"substanceOnly species A = 0; k = 0.15; => A; {law}")), 10)


@pytest.mark.parametrize(
    "text",
    [
        "A = 1\nA => ; " + " + ".join(["k * A"] * 20_000),
        "A = 1\nA => ; " + " * ".join(["(k + A)"] * 20_000),
        "A = 1\nA => ; " + " + \\\n".join(["A"] * 20_000),
        "A = 1\nA => ; " + "^".join(["A"] * 20_000),
        "A = 1\nA => ; piecewise(" + "A, A > 1, " * 20_000 + "0)",
        births(f"<apply><plus/>{'<cn>1</cn>' * 20_000}</apply>"),
    ],
    ids=["sum", "product", "lines", "powers", "pieces", "sbml"],
)
def test_a_huge_formula_is_refused_before_it_is_parsed(text, write):
    with pytest.raises(chemrx.InputError, match=r"line \d+: a formula has over 2,000 terms"):
        chemrx.check(write(text))


def test_rules_that_double_at_each_level_are_refused(write, monkeypatch):
    monkeypatch.setattr(formulas, "MAX_NODES", 5000)
    rules = "; ".join(f"r{n + 1} := r{n} + r{n}" for n in range(18))
    with pytest.raises(chemrx.InputError, match="grow too large"):
        chemrx.check(write(f"A = 1; r0 = 1; {rules}; A => ; r18 * A"))


@pytest.mark.parametrize("imports", [("blocks", "parts.ant"), ("parts.ant", "blocks")])
def test_a_module_in_any_of_the_users_files_hides_a_shipped_block(imports, write):
    write("model detector()\n => A; 1\nend", "parts.ant")
    text = "".join(f'import "{name}"\n' for name in imports) + "a: detector(); b: mode()"
    assert len(chemrx.load(write(text)).reactions) == 3

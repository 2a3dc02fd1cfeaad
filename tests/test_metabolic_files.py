"""Metabolic models, against COBRApy and against segments of known length."""

import io
import json
import logging

import cobra
import libsbml
import numpy as np
import pytest
from reading import opened, short, with_warnings
from scipy import io as matlab
from scipy import sparse

import saddleball as sb


def flux_range(content):
    """Of a model in which two fluxes are equal: the least and the largest, and the warnings."""
    polytope, messages = with_warnings(sb.read_polytope, opened(content))
    ball = sb.max_inscribed_ball(**polytope, relative=True)
    half = ball.radius / len(ball.center) ** 0.5
    return pytest.approx([ball.center[0] - half, ball.center[0] + half], abs=1e-6), messages


@pytest.mark.parametrize(
    "write", [cobra.io.write_sbml_model, cobra.io.save_json_model, cobra.io.save_matlab_model]
)
def test_a_model_is_read_as_by_cobrapy(write, tmp_path):
    model = cobra.io.load_model("textbook")
    model.reactions[3].bounds = -np.inf, np.inf
    write(model, str(tmp_path / "model.any"))
    (path,) = tmp_path.iterdir()
    polytope, messages = with_warnings(sb.read_polytope, opened(path.read_bytes()))
    assert (messages, polytope["A"], polytope["b"], polytope["b_eq"].any()) == ("", None, None, False)
    np.testing.assert_array_equal(polytope["A_eq"].toarray(), cobra.util.create_stoichiometric_matrix(model))
    np.testing.assert_array_equal(polytope["bounds"], [reaction.bounds for reaction in model.reactions])
    with pytest.raises(ValueError, match="try inscribe"):
        sb.read_points(path)


def toolbox(is_flat=False, **more):
    fields = {"S": sparse.csc_array([[1.0, -1]]), "lb": [0, 0], "ub": [10, 10]} | more
    matlab.savemat(file := io.BytesIO(), fields if is_flat else {"model": fields}, oned_as="column")
    return file.getvalue()


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"is_flat": True}, [0, 10]),
        ({"b": [3]}, [3, 10]),
        ({"b": [0], "dxdt": [3]}, [3, 10]),
        ({"lb": [2e3, 0], "ub": [3e3, 5e3]}, [2e3, 3e3]),
        ({"C": [[1, 0], [0, 1]], "d": [8, 2], "dsense": "LG"}, [2, 8]),
        ({"S": [[1, -1], [1, 0]], "b": [0, 4], "csense": np.array(["E", "G"], object)}, [4, 10]),
        ({"A": [[1, -1], [1, 0]], "b": [0, 4], "csense": "EL"}, [0, 4]),
        ({"S": [[1, -1], [1, 0]], "b": [[0, 0], [1, 7]]}, [1, 7]),
        ({"S": [[1, -1], [1, 0]], "unconstrained": [0, 1]}, [0, 10]),
        ({"C": [[1, 0]], "D": [[-1]], "d": [0], "dsense": "E", "evarlb": [1], "evarub": [5]}, [1, 5]),
    ],
    ids=short,
)
def test_the_fields_of_the_toolbox(fields, expected):
    assert flux_range(toolbox(**fields)) == (expected, "")


@pytest.mark.parametrize(
    "fields", [{"csense": "X"}, {"b": [1, 2, 3]}, {"C": [[1, 0, 0]]}, {"lb": "low"}], ids=short
)
def test_a_damaged_field_is_named(fields):
    with pytest.raises(ValueError, match=f"field {next(iter(fields))} "):
        sb.read_polytope(opened(toolbox(**fields)))


def test_json_needs_only_numbers():
    reactions = [
        {"id": "ma\x01ke", "metabolites": {"a": 1}, "lower_bound": 2000, "upper_bound": "inf"},
        {"id": "use", "metabolites": {"a": -1}, "lower_bound": 0, "upper_bound": 3000},
    ]
    document = {"metabolites": [{"id": "a", "_bound": 5}], "reactions": reactions}
    assert flux_range(json.dumps(document)) == ([2000, 3005], "")
    del reactions[1]["lower_bound"]
    assert "missing bounds" in flux_range(json.dumps(document))[1]
    reactions[1]["metabolites"]["b"] = 1
    with pytest.raises(ValueError, match="unknown metabolite 'b'"):
        sb.read_polytope(opened(json.dumps(document)))


def sbml(change, version=2):
    """`a` is made and used at rates from `low` = 1 to `high` = 4."""
    document = libsbml.SBMLDocument(libsbml.SBMLNamespaces(3, 1, "fbc", version))
    model = document.createModel()
    model.createSpecies().setId("a")
    for name, value in {"low": 1, "high": 4, "one": 1, "three": 3}.items():
        (parameter := model.createParameter()).setId(name)
        parameter.setValue(value)
    for name, side in {"make": "createProduct", "use": "createReactant"}.items():
        (reaction := model.createReaction()).setId(name)
        reaction.setReversible(False)
        (reference := getattr(reaction, side)()).setSpecies("a")
        reference.setId(f"a_{name}")
        reference.setStoichiometry(1)
        reaction.getPlugin("fbc").setLowerFluxBound("low")
        reaction.getPlugin("fbc").setUpperFluxBound("high")
    change(model)
    return libsbml.writeSBMLToString(document)


def assigned(**formulas):
    def change(model):
        for name, formula in formulas.items():
            (assignment := model.createInitialAssignment()).setSymbol(name)
            assignment.setMath(libsbml.parseL3Formula(formula))

    return change


def test_initial_assignments_apply():
    assert flux_range(sbml(assigned(high="low^2 + three", low="2 * one"))) == ([2, 7], "")
    assert sb.read_polytope(opened(sbml(assigned(a_use="three / 2"))))["A_eq"].toarray().tolist() == [
        [1, -1.5]
    ]
    for formulas in ({"high": "high + 1"}, {"high": "unknown"}):
        with pytest.raises(ValueError, match="bound without a value"):
            sb.read_polytope(opened(sbml(assigned(**formulas))))


def test_the_other_versions_of_fbc():
    def listed(model):
        for operation, value in [("greaterEqual", 2), ("lessEqual", 5)]:
            for name in ("make", "use"):
                (bound := model.getPlugin("fbc").createFluxBound()).setReaction(name)
                bound.setOperation(operation)
                bound.setValue(value)

    def constrained(model):
        constraint = model.getPlugin("fbc").createUserDefinedConstraint()
        constraint.setLowerBound("low")
        constraint.setUpperBound("three")
        (term := constraint.createUserDefinedConstraintComponent()).setVariable("use")
        term.setCoefficient("one")
        term.setVariableType("linear")

    assert flux_range(sbml(listed, 1)) == ([2, 5], "")
    assert sb.read_polytope(opened(sbml(lambda model: None, 1)))["bounds"].tolist() == [[0, np.inf]] * 2
    assert flux_range(sbml(constrained, 3)) == ([1, 3], "")
    with pytest.raises(ValueError, match="not linear in the fluxes"):
        sb.read_polytope(opened(sbml(constrained, 3).replace('"linear"', '"quadratic"')))


LEVEL_2 = """<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model id="m">
<listOfCompartments><compartment id="c"/></listOfCompartments>
<listOfSpecies><species id="a" compartment="c"/><species id="b" compartment="c" boundaryCondition="true"/>
</listOfSpecies><listOfReactions>
<reaction id="make"><listOfProducts><speciesReference species="a" stoichiometry="2"/></listOfProducts>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="1"/><parameter id="UPPER_BOUND" value="4"/>
</listOfParameters></kineticLaw></reaction>
<reaction id="use"><listOfReactants><speciesReference species="a"/></listOfReactants>
<listOfProducts><speciesReference species="b"/></listOfProducts></reaction>
</listOfReactions></model></sbml>"""


def test_what_is_added_is_reported_at_any_logging_level(caplog):
    with caplog.at_level(logging.CRITICAL):
        polytope, messages = with_warnings(sb.read_polytope, opened(LEVEL_2))
        model = cobra.io.read_sbml_model(LEVEL_2)
    assert ("exchange reactions" in messages, "missing bounds" in messages) == (True, True)
    np.testing.assert_array_equal(polytope["A_eq"].toarray(), cobra.util.create_stoichiometric_matrix(model))
    np.testing.assert_array_equal(polytope["bounds"], [reaction.bounds for reaction in model.reactions])
    irreversible = LEVEL_2.replace('id="use"', 'id="use" reversible="false"')
    assert with_warnings(sb.read_polytope, opened(irreversible))[0]["bounds"][2].tolist() == [0, 1000]


def test_damaged_sbml():
    deep = LEVEL_2.replace("<listOfC", f"<notes>{'<p>' * 50_000}{'</p>' * 50_000}</notes><listOfC")
    for text, words in [(LEVEL_2[:-30], "line 10 is not valid XML"), (deep, "line 2 is nested")]:
        with pytest.raises(ValueError, match=words):
            sb.read_polytope(opened(text))

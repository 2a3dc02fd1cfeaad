"""Metabolic models in the JSON of COBRApy, BiGG and Escher."""

from ... import documents
from .network import Network


def read(text: str, network: Network) -> Network:
    """Adds the metabolites and reactions of the document to the network."""
    document, *others = documents.parse_all(text)
    if others:
        raise ValueError(f"it holds {len(others) + 1} JSON documents; keep only the model to read")
    try:
        for metabolite in document["metabolites"]:
            network.add_metabolite(str(metabolite["id"]), float(metabolite.get("_bound") or 0))
            if metabolite.get("_constraint_sense", "E") != "E":
                raise ValueError(
                    f"the metabolite {metabolite['id']!r:.40} has a _constraint_sense, which is not read"
                )
        for reaction in document["reactions"]:
            # COBRApy writes an infinite bound as text.
            lower, upper = (
                None if (bound := reaction.get(key)) is None else float(bound)
                for key in ("lower_bound", "upper_bound")
            )
            coefficients = [(name, float(value)) for name, value in reaction["metabolites"].items()]
            network.add_reaction(str(reaction["id"]), coefficients, (lower, upper), is_reversible=False)
    except (LookupError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(
            f"it does not follow COBRApy's schema ({type(error).__name__}: {error!s:.60})"
        ) from None
    if document.get("user_defined_constraints"):
        raise ValueError("it has user_defined_constraints, which are not read; export it as SBML")
    return network

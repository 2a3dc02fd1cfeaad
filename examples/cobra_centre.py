"""From a COBRA model to the centre of its flux polytope. Usage: cobra_centre.py [textbook | iJO1366]"""

import sys

import cobra
import numpy as np

import saddleball as sb

model = cobra.io.load_model(sys.argv[1] if len(sys.argv) > 1 else "textbook")
S = cobra.util.create_stoichiometric_matrix(model, array_type="lil")
bounds = [reaction.bounds for reaction in model.reactions]

ball = sb.max_inscribed_ball(A_eq=S, b_eq=np.zeros(S.shape[0]), bounds=bounds, relative=True)

# With no rows in A, row i is the lower bound of reaction i, and row d + i its upper bound.
pinned = sorted({model.reactions[int(row) % len(bounds)].id for row in ball.tight})
print(f"{model.id}: radius {ball.radius:.9g} in {ball.dimension} of {len(bounds)} dimensions ({ball.status})")
print(f"{len(pinned)} reactions always sit at a bound: {', '.join(pinned[:8])}")

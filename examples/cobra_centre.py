"""From a COBRA model to the centre of its flux polytope. Usage: cobra_centre.py [textbook | iJO1366]"""

import sys

import cobra

import saddleball as sb

model = cobra.io.load_model(sys.argv[1] if len(sys.argv) > 1 else "textbook")
problem = sb.read_polytope(model)
ball = sb.max_inscribed_ball(**problem, relative=True)

pinned = sorted({str(constraint.name) for constraint in sb.describe_rows(ball.tight, problem)})
print(
    f"{model.id}: radius {ball.radius:.9g} in {ball.dimension} of {len(ball.center)} dimensions ({ball.status})"
)
print(f"{len(pinned)} reactions always sit at a bound: {', '.join(pinned[:8])}")

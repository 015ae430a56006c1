"""What is the cheapest rota that keeps both queues short?"""

from clinic import Model, g

import simtell

model = simtell.as_oracle(lambda: Model(run_number=0).run(), on=g)
space = simtell.Space({f"number_of_{role}": simtell.Int(1, 6) for role in ("nurses", "doctors")})
cost = "250 * number_of_nurses + 600 * number_of_doctors"
limits = ["Mean Q Time nurse <= 3", "Mean Q Time doctor <= 15"]
result = simtell.optimize(model, space, budget=300, minimize=cost, subject_to=limits, seed=0)
print(result)

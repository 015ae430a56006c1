"""When to order, and how much?"""

from warehouse import simulate

import simtell

model = simtell.as_oracle(simulate, fixed={"days": 180}, seed_as="random_state")
space = simtell.Space({"reorder_point": simtell.Int(0, 99), "order_quantity": simtell.Int(20, 200)})
today = {"reorder_point": 80, "order_quantity": 50}
result = simtell.optimize(model, space, budget=300, minimize="cost per day", start=today, seed=0)
print(result)

"""There is floor space for ten machines. How many should be washers?"""

import laundry

import simtell

ending = {"until": laundry.SIM_TIME, "measure": laundry.average_wait, "reset": laundry.waits.clear}
model = simtell.SimPyModel(laundry.setup, **ending, on=laundry, seed_as="RANDOM_SEED")
machines = {"NUM_WASHERS": simtell.Int(1, 9), "NUM_DRYERS": simtell.Int(1, 9)}
space = simtell.Space(machines, constraints=["NUM_WASHERS + NUM_DRYERS == 10"])
result = simtell.optimize(model, space, budget=200, seed=0, silence=True)
print(result)

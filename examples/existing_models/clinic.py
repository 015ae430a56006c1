"""A walk-in clinic, in the style of health-care teaching: a parameter class and a warm-up."""

import random

import simpy


class g:
    patient_inter = 6
    mean_triage_time = 8
    mean_consult_time = 20
    prob_seeing_doctor = 0.6
    number_of_nurses = 2
    number_of_doctors = 2
    warm_up_period = 240
    sim_duration = 960
    number_of_runs = 10


class Model:
    def __init__(self, run_number):
        self.env = simpy.Environment()
        self.run_number = run_number
        self.nurse = simpy.Resource(self.env, capacity=g.number_of_nurses)
        self.doctor = simpy.Resource(self.env, capacity=g.number_of_doctors)
        self.q_times = {"nurse": [], "doctor": []}

    def generate_arrivals(self):
        while True:
            self.env.process(self.attend_clinic())
            yield self.env.timeout(random.expovariate(1 / g.patient_inter))

    def attend_clinic(self):
        yield from self.see("nurse", self.nurse, g.mean_triage_time)
        if random.random() < g.prob_seeing_doctor:
            yield from self.see("doctor", self.doctor, g.mean_consult_time)

    def see(self, role, staff, mean_time):
        start_q = self.env.now
        with staff.request() as req:
            yield req
            if self.env.now > g.warm_up_period:
                self.q_times[role].append(self.env.now - start_q)
            yield self.env.timeout(random.expovariate(1 / mean_time))

    def run(self):
        self.env.process(self.generate_arrivals())
        self.env.run(until=g.warm_up_period + g.sim_duration)
        return {f"Mean Q Time {role}": sum(q) / len(q) for role, q in self.q_times.items()}


if __name__ == "__main__":
    for run in range(g.number_of_runs):
        print(run, Model(run).run())

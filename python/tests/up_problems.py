"""Problems for the unified-planning engine's tests, and its validators' verdicts."""

import random
from fractions import Fraction

import unified_planning.shortcuts as up
from unified_planning.engines.plan_validator import SequentialPlanValidator, TimeTriggeredPlanValidator
from unified_planning.exceptions import UPConflictingEffectsException
from unified_planning.plans import SequentialPlan

up.get_environment().credits_stream = None
up.get_environment().factory.add_engine("specter", "specter_planner.up", "Specter")

START, END = up.StartTiming(), up.EndTiming()
THROUGHOUT = up.OpenTimeInterval(START, END)


def value_of(problem, plan):
    """Asserts that the plan is valid, and gives its metric's value, if the validator has one."""
    validator = (
        SequentialPlanValidator() if isinstance(plan, SequentialPlan) else TimeTriggeredPlanValidator()
    )
    validator.skip_checks = True
    verdict = validator.validate(problem, plan)
    assert verdict, f"{problem}\n{plan}\n{verdict}"
    return next(iter((verdict.metric_evaluations or {}).values()), None)


def roads(lengths, start="a", goal="d"):
    """A cart that drives along one-way roads, each of which costs its length."""
    place = up.UserType("place")
    at, road = up.Fluent("at", place=place), up.Fluent("road", a=place, b=place)
    length = up.Fluent("length", up.RealType(), a=place, b=place)
    drive = up.InstantaneousAction("drive", a=place, b=place)
    drive.add_precondition(at(drive.a) & road(drive.a, drive.b))
    drive.add_effect(at(drive.a), False)
    drive.add_effect(at(drive.b), True)
    problem = up.Problem("roads", initial_defaults={up.BoolType(): False})
    problem.add_fluents([at, road, length])
    problem.add_action(drive)
    names = dict.fromkeys([start, goal, *(name for pair in lengths for name in pair)])
    places = {name: problem.add_object(name, place) for name in names}
    for (a, b), value in lengths.items():
        problem.set_initial_value(road(places[a], places[b]), True)
        problem.set_initial_value(length(places[a], places[b]), value)
    problem.set_initial_value(at(places[start]), True)
    problem.add_goal(at(places[goal]))
    problem.add_quality_metric(up.MinimizeActionCosts({drive: length(drive.a, drive.b)}))
    return problem


def shop(jobs):
    """A job shop, in which each job is a list of machines with times. A machine's being free is a lock."""
    problem = up.Problem("shop", initial_defaults={up.BoolType(): False})
    machines = sorted({machine for job in jobs for machine, _ in job})
    free = {name: problem.add_fluent(f"free {name}", default_initial_value=True) for name in machines}
    for number, job in enumerate(jobs):
        ready = problem.add_fluent(f"job {number} ready", default_initial_value=True)
        for stage, (machine, time) in enumerate(job):
            done = problem.add_fluent(f"job {number} past {stage}")
            work = up.DurativeAction(f"work {number} {stage}")
            work.set_fixed_duration(time)
            for taken in (ready, free[machine]):
                work.add_condition(START, taken)
                work.add_effect(START, taken, False)
            work.add_effect(END, free[machine], True)
            work.add_effect(END, done, True)
            problem.add_action(work)
            ready = done
        problem.add_goal(ready)
    problem.add_quality_metric(up.MinimizeMakespan())
    return problem


def random_shop(size):
    rng = random.Random(size)
    return shop([[(m, rng.randint(1, 99)) for m in rng.sample(range(size), size)] for _ in range(size)])


class Generator:
    """Small random problems that use every declared feature."""

    def __init__(self, seed, timed):
        self.rng, self.timed = random.Random(seed), timed
        self.thing = up.UserType("thing")
        self.part = up.UserType("part", self.thing)
        self.level = up.IntType(0, 2)
        self.problem = problem = up.Problem(f"seed {seed}")
        problem.add_objects(
            [up.Object("x", self.thing), up.Object("X", self.part), up.Object("?", self.part)]
        )
        self.flags = [up.Fluent(name) for name in ("p", "q", "r")] + [
            up.Fluent("and", it=self.thing),
            up.Fluent("high", it=self.level),
            up.Fluent("side", it=up.BoolType()),
        ]
        self.flags = self.flags[:2] + self.rng.sample(self.flags[2:], 2)
        self.pointers = self.rng.sample(
            [up.Fluent("held", self.thing), up.Fluent("next", self.thing, it=self.thing)],
            self.rng.randint(0, 2),
        )
        self.weight = up.Fluent("weight", up.RealType(0, 9), it=self.thing)
        for fluent in [*self.flags, *self.pointers, self.weight]:
            problem.add_fluent(fluent, default_initial_value=self.constant(fluent.type))
            for _ in range(2):
                arguments = [self.constant(it.type) for it in fluent.signature]
                problem.set_initial_value(fluent(*arguments), self.constant(fluent.type))
        self.scope, self.variables = [], 0
        costs = {}
        for number in range(self.rng.randint(3, 5)):
            action = self.action(f"act {number}")
            costs[action] = self.amount()
            problem.add_action(action)
        self.scope = []
        for _ in range(self.rng.randint(1, 3)):
            problem.add_goal(self.achievement() if self.chance(0.75) else self.condition(1))
        metrics = [up.MinimizeActionCosts(costs), up.MinimizeSequentialPlanLength()]
        problem.add_quality_metric(self.rng.choice(metrics + [up.MinimizeMakespan()] * 4 * timed))
        if timed and self.chance(0.3):
            problem.epsilon = Fraction(1, 4)

    def chance(self, probability):
        return self.rng.random() < probability

    def constant(self, kind):
        if kind.is_user_type():
            return up.ObjectExp(self.rng.choice(list(self.problem.objects(kind))))
        if kind.is_bool_type():
            return up.Bool(self.chance(0.5))
        return (
            up.Int(self.rng.randint(0, 2))
            if kind.is_int_type()
            else up.Real(Fraction(self.rng.randint(0, 6), 2))
        )

    def term(self, kind, depth):
        bound = [it for it in self.scope if it.type == kind or (it.type, kind) == (self.part, self.thing)]
        if depth and kind == self.thing and self.pointers and self.chance(0.3):
            return self.applied(self.pointers, depth - 1)
        if depth and kind.is_bool_type() and self.chance(0.3):
            return self.applied(self.flags, depth - 1)
        if not bound or self.chance(0.2):
            return self.constant(kind)
        return (
            2 - self.rng.choice(bound)
            if depth and kind.is_int_type() and self.chance(0.5)
            else self.rng.choice(bound)
        )

    def applied(self, fluents, depth):
        fluent = self.rng.choice(fluents)
        return fluent(*(self.term(it.type, depth) for it in fluent.signature))

    def variable(self):
        self.variables += 1
        return up.Variable(f"v{self.variables}", self.rng.choice([self.thing, self.part]))

    def condition(self, depth):
        shape = self.rng.randrange(12) if depth else 11
        if shape < 4:
            return [up.Or, up.And, up.Implies, up.Iff][shape](
                self.condition(depth - 1), self.condition(depth - 1)
            )
        if shape < 6:
            self.scope.append(self.variable())
            return [up.Exists, up.Forall][shape - 4](self.condition(depth - 1), self.scope.pop())
        if self.chance(0.2):
            atom = up.Equals(self.term(self.thing, 2), self.term(self.thing, 2))
        elif self.chance(0.05):
            atom = up.LE(self.term(self.level, 1), self.term(self.level, 1))
        else:
            atom = self.applied(self.flags, 1)
        return up.Not(atom) if self.chance(0.4) else atom

    def achievement(self):
        """Something that an action may bring about."""
        action = self.rng.choice(self.problem.actions)
        effects = action.effects.get(END) if isinstance(action, up.DurativeAction) else action.effects
        effect = self.rng.choice(effects or [None])
        if effect is None or effect.is_forall():
            return self.condition(1)
        equal = up.Iff if effect.fluent.type.is_bool_type() else up.Equals
        binding = {it: self.constant(it.type) for it in action.parameters}
        return equal(effect.fluent, effect.value).substitute(binding)

    def amount(self):
        return self.weight(self.term(self.thing, 0)) if self.chance(0.5) else self.rng.randint(0, 5)

    def action(self, name):
        kinds = self.rng.sample([self.thing, self.part, self.level, up.BoolType()], self.rng.randint(0, 2))
        lasts = self.timed and (not self.problem.actions or self.chance(0.8))
        action = (up.DurativeAction if lasts else up.InstantaneousAction)(
            name, **{f"a{at}": it for at, it in enumerate(kinds)}
        )
        self.scope = list(action.parameters)
        spans = [
            START,
            START,
            END,
            THROUGHOUT,
            up.ClosedTimeInterval(START, END),
            up.LeftOpenTimeInterval(START, END),
        ]
        for _ in range(self.rng.randint(0, 2)):
            condition = self.condition(self.rng.randint(0, 1))
            action.add_condition(self.rng.choice(spans), condition) if lasts else action.add_precondition(
                condition
            )
        if lasts:
            action.set_fixed_duration(self.amount())
            if self.chance(0.5):
                lock = self.applied(self.flags, 0)
                action.add_condition(START, lock)
                action.add_effect(START, lock, False)
                action.add_effect(END, lock, True)
        # The validator of timed plans takes two assignments at one time for a conflict, even if they agree.
        pointers = list(self.pointers)
        for _ in range(self.rng.randint(1, 3)):
            self.effect(action, [self.rng.choice([START, END, END])] if lasts else [], pointers)
        return action

    def effect(self, action, when, pointers):
        # That validator also keeps only the last of a `forall`'s effects on one fluent.
        forall = [self.variable()] if self.chance(0.2) and not self.timed else []
        self.scope += forall
        if pointers and self.chance(0.3):
            target, value = self.applied(pointers, 0), self.term(self.thing, 1)
            if self.timed:
                pointers.remove(target.fluent())
        else:
            target, value = (
                self.applied(self.flags, 0),
                self.condition(0) if self.chance(0.15) else self.chance(0.6),
            )
        condition = self.condition(0) if self.chance(0.3) else True
        self.scope = list(action.parameters)
        try:
            action.add_effect(*when, target, value, condition, forall)
        except UPConflictingEffectsException:
            return

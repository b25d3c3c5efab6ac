"""Which problems the engine takes."""

from unified_planning.model import AbstractProblem, Problem, ProblemKind

# The version of unified-planning's list of features that these are from.
KIND_VERSION: int = 3

SUPPORTED: frozenset[str] = frozenset(
    {
        "ACTION_BASED",
        "FLAT_TYPING",
        "HIERARCHICAL_TYPING",
        "BOOL_FLUENT_PARAMETERS",
        "BOUNDED_INT_FLUENT_PARAMETERS",
        "BOOL_ACTION_PARAMETERS",
        "BOUNDED_INT_ACTION_PARAMETERS",
        "OBJECT_FLUENTS",
        "NEGATIVE_CONDITIONS",
        "DISJUNCTIVE_CONDITIONS",
        "EQUALITIES",
        "EXISTENTIAL_CONDITIONS",
        "UNIVERSAL_CONDITIONS",
        "CONDITIONAL_EFFECTS",
        "FORALL_EFFECTS",
        "STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "FLUENTS_IN_BOOLEAN_ASSIGNMENTS",
        "STATIC_FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "FLUENTS_IN_OBJECT_ASSIGNMENTS",
        "PLAN_LENGTH",
        "ACTIONS_COST",
        "STATIC_FLUENTS_IN_ACTIONS_COST",
        "INT_NUMBERS_IN_ACTIONS_COST",
        "REAL_NUMBERS_IN_ACTIONS_COST",
        "CONTINUOUS_TIME",
        "SELF_OVERLAPPING",
        "MAKESPAN",
        "STATIC_FLUENTS_IN_DURATIONS",
        "INT_TYPE_DURATIONS",
        "REAL_TYPE_DURATIONS",
        # Without numeric fluents, these two can only be about the tables that costs and durations come from.
        "BOUNDED_TYPES",
        "UNDEFINED_INITIAL_NUMERIC",
    }
)

# The translation looks at each use of these, and names the action if it has to refuse one. Numbers that never
# change are fine, but no kind tells them from those that do, so they cannot be declared.
JUDGED_BY_USE: frozenset[str] = frozenset(
    {
        "INT_FLUENTS",
        "REAL_FLUENTS",
        "SIMPLE_NUMERIC_PLANNING",
        "GENERAL_NUMERIC_PLANNING",
        "INCREASE_EFFECTS",
        "DECREASE_EFFECTS",
        "STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "FLUENTS_IN_NUMERIC_ASSIGNMENTS",
        "UNBOUNDED_INT_ACTION_PARAMETERS",
        "REAL_ACTION_PARAMETERS",
        "DURATION_INEQUALITIES",
        "INTERMEDIATE_CONDITIONS_AND_EFFECTS",
        "EXTERNAL_CONDITIONS_AND_EFFECTS",
    }
)


class Unsupported(Exception):
    """Says why the engine does not take a problem."""


def supported_kind() -> ProblemKind:
    return ProblemKind(SUPPORTED, version=KIND_VERSION)


def check_kind(problem: AbstractProblem) -> None:
    if refused := set(problem.kind.features) - SUPPORTED - JUDGED_BY_USE:
        raise Unsupported(f"not supported: {', '.join(sorted(refused))}")
    if not isinstance(problem, Problem):
        raise Unsupported(f"a {type(problem).__name__} is not supported")
    if len(problem.quality_metrics) > 1:
        raise Unsupported("more than one quality metric is not supported")

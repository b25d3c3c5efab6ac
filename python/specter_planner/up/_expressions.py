"""Writes expressions as PDDL.

A fluent whose value is an object becomes a predicate with that value as its last argument. Booleans and integers
that are arguments become objects. An argument that has to be computed becomes a variable, with a lookup.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from unified_planning.model import Fluent, FNode, OperatorKind, Parameter, Type, Variable

from ._kind import Unsupported
from ._names import Names

Scope: TypeAlias = Mapping[Parameter | Variable, str]

# Each integer of a parameter's type is an object.
MAX_INTEGERS: int = 100_000

CONNECTIVES: dict[OperatorKind, str] = {
    OperatorKind.AND: "and",
    OperatorKind.OR: "or",
    OperatorKind.NOT: "not",
    OperatorKind.IMPLIES: "imply",
}
COMPARISONS: dict[OperatorKind, str] = {OperatorKind.EQUALS: "=", OperatorKind.LE: "<=", OperatorKind.LT: "<"}
ARITHMETIC: dict[OperatorKind, str] = {
    OperatorKind.PLUS: "+",
    OperatorKind.MINUS: "-",
    OperatorKind.TIMES: "*",
    OperatorKind.DIV: "/",
}


class Lookup(NamedTuple):
    """A variable, and a condition that at most one of its values meets."""

    declaration: str
    condition: str


def form(head: str, *parts: str) -> str:
    return f"({' '.join((head, *parts))})"


def quantified(quantifier: str, declarations: Sequence[str], body: str) -> str:
    return f"({quantifier} ({' '.join(declarations)}) {body})" if declarations else body


def given(lookups: Sequence[Lookup], condition: str) -> str:
    """The condition, about the values that the lookups find."""
    if not lookups:
        return condition
    conditions: list[str] = [lookup.condition for lookup in lookups]
    return quantified("exists", [it.declaration for it in lookups], form("and", *conditions, condition))


def iff(left: str, right: str) -> str:
    return f"(and (imply {left} {right}) (imply {right} {left}))"


def number(value: int | Fraction, *, is_amount: bool) -> str:
    """In a cost or a duration, the float 0.1 means a tenth, and not the binary fraction next to it."""
    if is_amount and value.denominator > 1 and Fraction(float(value)) == value:
        value = Fraction(repr(float(value)))
    return str(value) if value.denominator == 1 else f"(/ {value.numerator} {value.denominator})"


def is_numeric(kind: Type) -> bool:
    return bool(kind.is_int_type() or kind.is_real_type())


class Expressions:
    """Writes one problem's expressions, and notes the types and objects that have to be declared for them."""

    def __init__(self, names: Names) -> None:
        self.names: Names = names
        self.user_types: dict[Type, None] = {}
        self.value_types: dict[Type, Sequence[int]] = {}
        self.values: dict[str, int] = {}

    def type(self, kind: Type) -> str:
        if kind.is_user_type():
            self.user_types |= dict.fromkeys(kind.ancestors)
            return self.names.word(kind, kind.name)
        if kind.is_bool_type():
            self.value_types[kind] = (False, True)
        elif kind.is_int_type() and None not in (kind.lower_bound, kind.upper_bound):
            if kind.upper_bound - kind.lower_bound >= MAX_INTEGERS:
                raise Unsupported(f"the type {kind} has more than {MAX_INTEGERS:,} values")
            self.value_types[kind] = range(kind.lower_bound, kind.upper_bound + 1)
        else:
            raise Unsupported(f"the type {kind} has infinitely many values")
        return self.names.word(kind, str(kind))

    def value(self, value: int) -> str:
        """The object for a Boolean or an integer."""
        word: str = self.names.word(value, str(value))
        self.values[word] = int(value)
        return word

    def variable(self, kind: Type, name: str = "value") -> tuple[str, str]:
        """A new variable, and its declaration."""
        word: str = f"?{self.names.fresh(None, name)}"
        return word, f"{word} - {self.type(kind)}"

    def declare(self, variables: Iterable[Parameter | Variable], outer: Scope) -> tuple[list[str], Scope]:
        """The variables' declarations, and the scope that has them."""
        fresh: dict[Parameter | Variable, tuple[str, str]] = {
            it: self.variable(it.type, it.name) for it in variables
        }
        return [it[1] for it in fresh.values()], {**outer, **{key: it[0] for key, it in fresh.items()}}

    def symbol(self, fluent: Fluent) -> str:
        return self.names.word(fluent, fluent.name)

    def condition(self, node: FNode, scope: Scope) -> str:
        if node.is_bool_constant():
            return "(and)" if node.is_true() else "(or)"
        if node.node_type in CONNECTIVES:
            return form(CONNECTIVES[node.node_type], *(self.condition(it, scope) for it in node.args))
        if node.is_iff():
            return iff(*(self.condition(it, scope) for it in node.args))
        if node.is_exists() or node.is_forall():
            declarations, inner = self.declare(node.variables(), scope)
            quantifier: str = "exists" if node.is_exists() else "forall"
            return quantified(quantifier, declarations, self.condition(node.arg(0), inner))
        lookups: list[Lookup] = []
        atom: str = self._atom(node, scope, lookups)
        return given(lookups, atom)

    def _atom(self, node: FNode, scope: Scope, lookups: list[Lookup]) -> str:
        if node.is_fluent_exp():
            return form(self.symbol(node.fluent()), *self.arguments(node, scope, lookups))
        if node.node_type not in COMPARISONS:
            return f"(= (number {_bound(node, scope)}) 1)"
        if is_numeric(node.arg(0).type):
            return form(COMPARISONS[node.node_type], *(self.numeric(it, scope, lookups) for it in node.args))
        left, right = node.args if node.arg(0).is_fluent_exp() else reversed(node.args)
        value: str = self.term(right, right.type, scope, lookups)
        if left.is_fluent_exp():
            return form(self.symbol(left.fluent()), *self.arguments(left, scope, lookups), value)
        return form("=", self.term(left, left.type, scope, lookups), value)

    def arguments(self, node: FNode, scope: Scope, lookups: list[Lookup]) -> list[str]:
        pairs = zip(node.args, node.fluent().signature, strict=True)
        return [self.term(argument, parameter.type, scope, lookups) for argument, parameter in pairs]

    def term(self, node: FNode, kind: Type, scope: Scope, lookups: list[Lookup]) -> str:
        """An object or a variable, for a place that takes this type."""
        if node.is_object_exp():
            return self.names.word(node.object(), node.object().name)
        if node.is_constant():
            return self.value(node.constant_value())
        if node.is_parameter_exp() or node.is_variable_exp():
            return _bound(node, scope)
        word, declaration = self.variable(node.type if kind.is_user_type() else kind)
        condition: str
        if kind.is_user_type():
            condition = form(self.symbol(node.fluent()), *self.arguments(node, scope, lookups), word)
        elif kind.is_bool_type():
            condition = iff(f"(= (number {word}) 1)", self.condition(node, scope))
        else:
            condition = f"(= (number {word}) {self.numeric(node, scope, lookups)})"
        lookups.append(Lookup(declaration, condition))
        return word

    def numeric(self, node: FNode, scope: Scope, lookups: list[Lookup], *, is_amount: bool = False) -> str:
        if node.is_constant():
            return number(node.constant_value(), is_amount=is_amount)
        if node.is_fluent_exp():
            return form(self.symbol(node.fluent()), *self.arguments(node, scope, lookups))
        if node.node_type in ARITHMETIC:
            operands: list[str] = [self.numeric(it, scope, lookups, is_amount=is_amount) for it in node.args]
            return form(ARITHMETIC[node.node_type], *operands)
        return f"(number {_bound(node, scope)})"


def _bound(node: FNode, scope: Scope) -> str:
    if not (node.is_parameter_exp() or node.is_variable_exp()):
        raise Unsupported(f"the expression {node} is not supported")
    word: str | None = scope.get(node.parameter() if node.is_parameter_exp() else node.variable())
    if word is None:
        raise Unsupported(f"{node} is neither a parameter nor quantified")
    return word

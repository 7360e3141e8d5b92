"""A selection of rows as a clause of a sentence, for a paper's methods."""

import ast

from lingstim.analysis.wording import listed, number

_COMPARISONS = {
    ast.Eq: "was",
    ast.NotEq: "was not",
    ast.Lt: "was under",
    ast.LtE: "was at most",
    ast.Gt: "was over",
    ast.GtE: "was at least",
}
_MIRRORED = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Gt: ast.Lt, ast.GtE: ast.LtE}
_ARITHMETIC = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divided by", ast.Mod: "modulo"}


def in_words(select: str) -> str:
    """A selection that ``recordings.selection`` has accepted, to follow "only if".

    Examples
    --------
    >>> in_words('pos in ["NN", "NNS"] and 3 < zipf')
    'pos was one of “NN” and “NNS”, and zipf was over 3'
    """
    return _words(ast.parse(select.strip(), mode="eval").body)


def _words(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name):
            return name
        case ast.Constant(value=str() as text):
            return f"“{text}”"
        case ast.Constant(value=int() | float() as value):
            return number(value)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return f"\N{MINUS SIGN}{_bracketed(operand)}"
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return f"it was not true that {_bracketed(operand)}"
        case ast.BoolOp(op=word, values=parts):
            return (", and " if isinstance(word, ast.And) else ", or ").join(map(_bracketed, parts))
        case ast.BinOp(op=sign, left=left, right=right):
            return f"{_bracketed(left)} {_ARITHMETIC[type(sign)]} {_bracketed(right)}"
        case ast.Compare(left=left, ops=signs, comparators=rest):
            sides = [left, *rest]
            return " and ".join(map(_comparison, sides, signs, rest))
    return ast.unparse(node)


def _bracketed(node: ast.expr) -> str:
    """A part of a larger expression, in brackets if it has parts itself."""
    is_chain = isinstance(node, ast.Compare) and len(node.ops) > 1
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    if is_chain or is_negation or isinstance(node, ast.BoolOp | ast.BinOp):
        return f"({_words(node)})"
    return _words(node)


def _comparison(left: ast.expr, sign: ast.cmpop, right: ast.expr) -> str:
    if isinstance(right, ast.List | ast.Tuple):
        return f"{_words(left)} {_membership(isinstance(sign, ast.In), [_words(item) for item in right.elts])}"
    if not any(isinstance(node, ast.Name) for node in ast.walk(left)):
        # The column is the subject of the clause.
        return f"{_words(right)} {_COMPARISONS[_MIRRORED.get(type(sign), type(sign))]} {_words(left)}"
    return f"{_words(left)} {_COMPARISONS[type(sign)]} {_words(right)}"


def _membership(is_in: bool, values: list[str]) -> str:
    if not values:
        return "was in an empty list" if is_in else "had any value"
    if len(values) == 1:
        return f"{'was' if is_in else 'was not'} {values[0]}"
    return f"was {'one' if is_in else 'none'} of {listed(values)}"

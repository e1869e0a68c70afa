"""A compiler pass that drops reference counting from kernels that only borrow their arrays.

numba counts references at every view and assignment of an array. That is much of a small kernel's
code and of its running time, and needless if all its arrays are the caller's, who outlives it.
"""

from numba.core import compiler, compiler_machinery, ir, types

# Expressions that can only hand on an array that exists already, or a view of it.
_HANDING_ON = {"getattr", "getitem", "static_getitem", "phi", "build_tuple", "exhaust_iter"}
_ITERATING = {"getiter", "iternext", "pair_first", "pair_second"}


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class Borrow(compiler_machinery.AnalysisPass):
    _name = "mi_gym_borrow"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: compiler.StateDict) -> bool:
        if _only_borrows(state):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


def _only_borrows(state: compiler.StateDict) -> bool:
    """Whether the function is sure to create no array, be given none by a callee, and keep none."""
    typemap, models = state.typemap, state.targetctx.data_model_manager

    def counted(kind: types.Type) -> bool:
        return models[kind].contains_nrt_meminfo()

    def is_safe(node: ir.Stmt) -> bool:
        others = [typemap[var.name] for var in node.list_vars()]
        if not any(map(counted, others)):
            return True
        if isinstance(node, ir.SetItem | ir.StaticSetItem):
            return sum(map(counted, others)) == 1  # only the target: it is given a number
        if not isinstance(node, ir.Assign):
            return isinstance(node, ir.Del)
        value = node.value
        if not isinstance(value, ir.Expr):
            return isinstance(value, ir.Arg | ir.Var)
        if value.op == "call":
            callee = typemap[value.func.name]
            is_known = (
                isinstance(callee, types.Dispatcher) or getattr(callee, "typing_key", None) is len
            )
            return is_known and not counted(typemap[node.target.name])
        if value.op == "getitem" and counted(typemap[value.index.name]):
            return False  # indexing by an array makes a copy
        return value.op in _HANDING_ON | _ITERATING

    return all(map(_holds_only_arrays, filter(counted, typemap.values()))) and all(
        is_safe(node) for block in state.func_ir.blocks.values() for node in block.body
    )


def _holds_only_arrays(kind: types.Type) -> bool:
    """Lists, dicts and the like count references inside their own methods."""
    if isinstance(kind, types.BaseTuple):
        return all(isinstance(part, types.Number) or _holds_only_arrays(part) for part in kind)
    return isinstance(kind, types.Array | types.ArrayIterator)

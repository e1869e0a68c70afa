"""Keep numba from work that our kernels do not need, which is over half of a first compilation.

numba gives every function a wrapper for Python, optimises it and emits its machine code, and then
optimises and emits it again inside each caller: six times over for the innermost kernels. So each
kernel gets an *inner form*, which compiled callers see in its place. That stops at LLVM's
intermediate code, and is optimised once, inside the kernel that Python calls.
"""

import gc
import types

import llvmlite.binding as llvm
import numba
from numba import extending
from numba.core import codegen, compiler, imputils, registry, typed_passes

from mi_gym.compiled.tuned.borrowing import Borrow

# Compiling makes millions of objects that live until it ends, so collecting often is wasted.
_OBJECTS_PER_COLLECTION = 200_000


class _Flags(compiler.Flags):
    """numba compares its options dozens of times for each array index, listing them anew."""

    _HASH = hash(compiler.Flags())  # it depends on the options' names alone

    def __hash__(self) -> int:
        return self._HASH

    def __eq__(self, other: object) -> bool:
        return vars(self) == getattr(other, "__dict__", None) or super().__eq__(other)

    def copy(self) -> "_Flags":
        """Return what callees inherit: the same for both forms, so that they are compiled once."""
        flags = _Flags(self)
        flags.discard("no_cpython_wrapper")
        return flags


class _OuterLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: llvm.ModuleRef) -> None:
        """Only turn numba's many temporaries into registers; the rest is done once, below."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.add_refprune_pass()
        passes.run(module, self._pass_builder())

    def _optimize_final_module(self) -> None:
        builder = self._pass_builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _pass_builder(self) -> "llvm.PassBuilder":
        """Vectorise, but do not unroll: our loops are short, and run no faster for the copies."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = True
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        return llvm.create_pass_builder(self._codegen._tm, tuning)


class _InnerLibrary(_OuterLibrary):
    def _optimize_final_module(self) -> None:
        module = self._final_module
        exported = [
            function
            for function in module.functions
            if not function.is_declaration and function.linkage.name not in ("internal", "private")
        ]
        for function in exported:
            function.linkage = "linkonce_odr"
        self._shared_module = module.clone()  # what callers link
        for function in exported:
            function.linkage = "available_externally"  # LLVM emits nothing for these


class _OuterCompiler(compiler.Compiler):
    library_class = _OuterLibrary

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        self.state.flags = _Flags(self.state.flags)

    def compile_extra(self, function: types.FunctionType) -> compiler.CompileResult:
        library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        # An older LLVM, or a numba whose libraries are built another way, compiles as usual.
        is_known = {"_final_module", "_shared_module"} <= vars(library).keys()
        if is_known and llvm.llvm_version_info >= (20,):
            library.enable_object_caching()
            self.state.library = library
        thresholds = gc.get_threshold()
        gc.set_threshold(thresholds[0] and max(thresholds[0], _OBJECTS_PER_COLLECTION))
        try:
            return super().compile_extra(function)
        finally:
            gc.set_threshold(*thresholds)

    def define_pipelines(self) -> list[compiler.PassManager]:
        (passes,) = super().define_pipelines()
        # That pass fuses array expressions, and our kernels are written as loops.
        passes.passes = [p for p in passes.passes if p[0] is not typed_passes.NopythonRewrites]
        if self.state.flags.no_cpython_wrapper:  # a wrapper holds references of its own
            passes.add_pass_after(Borrow, typed_passes.IRLegalization)
        passes.finalize()
        return [passes]


class _InnerCompiler(_OuterCompiler):
    library_class = _InnerLibrary


class _InnerType(numba.types.Dispatcher):
    """A callee, whose Python object the caller's code need not point to, and so can be cached."""

    def get_call_type(
        self, context: object, args: tuple[numba.types.Type, ...], kws: object
    ) -> object:
        # numba would compile the callee again for each constant that it is given.
        return super().get_call_type(context, tuple(map(numba.types.unliteral, args)), kws)


extending.register_model(_InnerType)(extending.models.OpaqueModel)
imputils.lower_constant(_InnerType)(lambda context, *_: context.get_dummy_value())


class _Kernel(registry.CPUDispatcher):
    inner: registry.CPUDispatcher

    @property
    def _numba_type_(self) -> _InnerType:
        return _InnerType(self.inner)


def both_forms(
    function: types.FunctionType, options: dict[str, object]
) -> tuple[_Kernel, registry.CPUDispatcher]:
    """Return the form of ``function`` that Python calls, and the one that kernels call instead."""
    twin = types.FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    twin.__qualname__ = function.__qualname__ + "_inner"
    options = {**options, "no_cfunc_wrapper": True}  # our kernels are never passed as values
    inner = numba.njit(pipeline_class=_InnerCompiler, no_cpython_wrapper=True, **options)(twin)
    outer = numba.njit(pipeline_class=_OuterCompiler, **options)(function)
    outer.__class__, outer.inner = _Kernel, inner
    return outer, inner

"""Whether the installed numba can compile the kernels, and whether it can cache them."""

import pkgutil
import re
import warnings

OLDEST_NUMBA = (0, 59)
_REMEDY = (
    "Run 'pip install --upgrade numba' for this Python. In a ROS workspace follow "
    "docs/installation.md, since that could bring a NumPy that ROS was not built for."
)
_SLOW = "so ik_geometric runs as plain Python, about a thousand times slower"

# What this package uses of numba beyond its documented interface.
_TO_COMPILE = (
    "numba._dynfunc:make_function",
    "numba.core.callconv:CPUCallConv.call_function",
    "numba.core.callconv:CPUCallConv.get_function_type",
    "numba.core.callconv:CPUCallConv.return_exc",
    "numba.core.callconv:CPUCallConv.return_status_propagate",
    "numba.core.cgutils:get_or_insert_function",
    "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
    "numba.core.codegen:JITCodeLibrary._finalize_final_module",
    "numba.core.cpu:CPUContext.get_executable",
    "numba.core.lowering:Lower.decref",
    "numba.core.lowering:Lower.extract_function_arguments",
    "numba.core.lowering:Lower.incref",
    "numba.core.typed_passes:NativeLowering.lowering_class",
    "numba.core.dispatcher:Dispatcher.get_call_template",
    "numba.core.typing.templates:infer_getattr",
    "numba.core.typing.templates:make_concrete_template",
)
_TO_CACHE = (
    "numba.core.caching:NullCache.load_overload",
    "numba.core.codegen:CPUCodegen.magic_tuple",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.compiler_lock:global_compiler_lock",
    "numba.core.runtime:rtsys.initialize",
    "numba.core.serialize:dumps",
)


def _first_missing(names: tuple[str, ...]) -> str | None:
    for name in names:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            return name.replace(":", ".")
    return None


def _examine() -> tuple[bool, bool, str | None]:
    """Whether to compile, whether to cache, and what to warn of."""
    try:
        import numba
    except Exception as error:  # an old one also fails in other ways, beside a newer NumPy
        absent = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        if absent:
            return False, False, f"numba is not installed, {_SLOW}. Run 'pip install numba'."
        return False, False, f"numba does not load ({error}), {_SLOW}. {_REMEDY}"
    version = numba.__version__
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST_NUMBA:
        oldest = ".".join(map(str, OLDEST_NUMBA))
        return False, False, f"numba {version} is older than {oldest}, {_SLOW}. {_REMEDY}"
    if numba.config.DISABLE_JIT:
        return False, False, None
    other = "Install another version of numba, or a newer ik_geometric."
    if missing := _first_missing(_TO_COMPILE):
        return False, False, f"numba {version} lacks {missing}, {_SLOW}. {other}"
    if missing := _first_missing(_TO_CACHE):
        slow_start = "so ik_geometric compiles its kernels anew in every process"
        return True, False, f"numba {version} lacks {missing}, {slow_start}. {other}"
    return True, True, None


COMPILED, CACHED, _warning = _examine()
if _warning:
    warnings.warn(_warning, RuntimeWarning, stacklevel=2)

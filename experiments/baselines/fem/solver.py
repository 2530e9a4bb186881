"""The finite element solve: continuous elements, with the jump lifted out.

Let J be a finite element function that equals the jump on the interface, and write u = w - J in the
inclusion and u = w outside. Then w is continuous, and with a(u, v) = (beta grad u, grad v) +
(reaction u, v),

    a(w, v) = a_inclusion(J, v) - (rhs, v) - (flux_jump, v)_interface.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import ngsolve as ng
from ngsolve.krylovspace import CGSolver

from dcsnn.arrays import Array
from experiments.baselines.fem.meshes import netgen_mesh

ng.ngsglobals.msg_level = 0


@dataclass(frozen=True)
class Equation:
    """A problem in NGSolve's terms. Mappings go by region; a region left out has zero."""

    geometry: Mapping[str, Any]
    beta: Mapping[str, float]
    dirichlet: Any
    fixed: str = "bottom|right|top|left|wall"  # the Dirichlet sides; the others are insulated
    reaction: Mapping[str, float] = field(default_factory=dict)
    rhs: Mapping[str, Any] = field(default_factory=dict)
    jump: Any = None
    flux_jump: Any = None


@dataclass(frozen=True)
class Settings:
    """Everything that the search may choose."""

    order: int
    size: float
    curve_size: float
    kernel: str = "native"
    quads: bool = False
    smoothing: int = 3  # Netgen's steps of mesh optimisation
    condense: bool = True
    solver: str = "sparsecholesky"  # another direct solver, or `bddc` or `local` with CG
    tolerance: float = 1e-12  # of CG
    corner_layers: int = 0  # of geometric refinement at the corners of a box inclusion


@dataclass(frozen=True)
class Field:
    """A finite element solution. `value` and `gradient` are coefficient functions."""

    mesh: Any
    value: Any
    gradient: Any
    unknowns: int

    def __call__(self, x: Array) -> Array:
        """Netgen finds points in curved elements only roughly; a Taylor step makes up for it."""
        found = self.mesh(*x.T)
        miss = x - ng.CF((ng.x, ng.y, ng.z))(found)[:, : x.shape[1]]
        return self.value(found)[:, 0] + (self.gradient(found) * miss).sum(axis=1)

    def is_outside(self, x: Array) -> Array:
        """Whether the mesh puts each point in the region `outside`."""
        return self.mesh.MaterialCF({"outside": 1}, default=0)(self.mesh(*x.T))[:, 0] == 1


def solve(equation: Equation, settings: Settings) -> Field:
    """Mesh, assemble and solve."""
    mesh = _mesh(equation, settings)
    space = ng.H1(mesh, order=settings.order, dirichlet=equation.fixed)
    u, v = space.TnT()
    beta, reaction = mesh.MaterialCF(equation.beta), mesh.MaterialCF(equation.reaction, default=0)

    def energy(value: Any, gradient: Any) -> Any:
        diffusion = beta * gradient * ng.grad(v)
        return diffusion + reaction * value * v if equation.reaction else diffusion

    matrix = ng.BilinearForm(
        energy(u, ng.grad(u)) * ng.dx, symmetric=True, condense=settings.condense
    )
    load, w = ng.LinearForm(space), ng.GridFunction(space)
    w.Set(equation.dirichlet, definedon=mesh.Boundaries(equation.fixed))
    value, gradient = w, ng.grad(w)
    for name, rhs in equation.rhs.items():
        load += -rhs * v * ng.dx(name)
    if equation.flux_jump is not None:
        load += -equation.flux_jump * v * ng.ds("interface")
    if equation.jump is not None:
        lift, inside = ng.GridFunction(space), mesh.MaterialCF({"outside": 0}, default=1)
        lift.Set(equation.jump, definedon=mesh.Boundaries("interface"))
        load += energy(lift, ng.grad(lift)) * ng.dx(definedon=~mesh.Materials("outside"))
        value, gradient = w - inside * lift, gradient - inside * ng.grad(lift)
    _solve_system(matrix, load, w, settings)
    return Field(mesh, value, gradient, space.ndof)


def _mesh(equation: Equation, settings: Settings) -> Any:
    """The sizes alone decide the mesh: Netgen's own refinement by curvature is turned down."""
    options = {
        "quad_dominated": settings.quads,
        "optsteps2d": settings.smoothing,
        "optsteps3d": settings.smoothing,
        "curvaturesafety": 0.5,
        "segmentsperedge": 0.3,
        "grading": 0.7,
    }
    sizes = settings.size, settings.curve_size
    mesh = ng.Mesh(netgen_mesh(equation.geometry, settings.kernel, *sizes, **options))
    if settings.corner_layers:
        mesh.RefineHP(settings.corner_layers, factor=0.2)
    mesh.Curve(settings.order)
    return mesh


def _solve_system(matrix: Any, load: Any, w: Any, settings: Settings) -> None:
    """Add the solution to w, which holds the boundary values."""
    is_iterative = settings.solver in ("bddc", "local")
    preconditioner = ng.Preconditioner(matrix, settings.solver) if is_iterative else None
    matrix.Assemble()
    load.Assemble()
    if is_iterative:
        inverse = CGSolver(matrix.mat, preconditioner.mat, tol=settings.tolerance, maxiter=2000)
    else:
        inverse = matrix.mat.Inverse(w.space.FreeDofs(settings.condense), inverse=settings.solver)
    residual = load.vec.CreateVector()
    residual.data = load.vec - matrix.mat * w.vec
    if settings.condense:
        residual.data += matrix.harmonic_extension_trans * load.vec
    w.vec.data += inverse * residual
    if settings.condense:
        w.vec.data += matrix.harmonic_extension * w.vec
        w.vec.data += matrix.inner_solve * load.vec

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
import numpy as np
from ngsolve.krylovspace import CGSolver

from dcsnn.arrays import Array, Mask
from experiments.baselines.fem.meshes import netgen_mesh

ng.ngsglobals.msg_level = 0
_NEWTON_STEPS = 20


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
    to_curve: Any = None  # moves a point onto an interface that Netgen has no exact form of


@dataclass(frozen=True)
class Settings:
    """Everything that the search may choose."""

    order: int
    size: float
    curvature: float = 2.0
    kernel: str = "native"
    smoothing: int = 3  # Netgen's steps of mesh optimisation
    quadrature: int = 0  # added to the default order of every integration rule
    condense: bool = True
    solver: str = "sparsecholesky"  # another direct solver, or `bddc` or `local` with CG
    tolerance: float = 1e-12  # of CG
    corner_layers: int = 0  # of geometric refinement at the corners of a box inclusion


@dataclass(frozen=True)
class Field:
    """A finite element solution. `value` and `gradient` are coefficient functions."""

    mesh: Any
    bend: Any
    value: Any
    gradient: Any
    unknowns: int

    def at(self, x: Array) -> tuple[Array, Mask]:
        """The values, and whether the mesh puts each point in the region `outside`.

        Netgen finds points in curved elements only roughly; a Taylor step makes up for that.
        """
        x = x if self.bend is None else self._unbent(x)
        found = self.mesh(*x.T)
        miss = x - ng.CF((ng.x, ng.y, ng.z))(found)[:, : x.shape[1]]
        values = self.value(found)[:, 0] + (self.gradient(found) * miss).sum(axis=1)
        return values, self.mesh.MaterialCF({"outside": 1}, default=0)(found)[:, 0] == 1

    def _unbent(self, x: Array) -> Array:
        """The points y of the straight mesh with y + bend(y) = x, by Newton's method."""
        y, going = x.copy(), np.arange(len(x))
        for _ in range(_NEWTON_STEPS):
            found = self.mesh(*y[going].T)
            miss = y[going] + self.bend(found) - x[going]
            slope = np.eye(2) + ng.Grad(self.bend)(found).reshape(-1, 2, 2)
            y[going] -= np.linalg.solve(slope, miss[..., None])[..., 0]
            if not len(going := going[np.abs(miss).max(axis=1) > 1e-11]):
                break
        return y


def solve(equation: Equation, settings: Settings) -> Field:
    """Mesh, assemble and solve."""
    mesh, bend = _mesh(equation, settings)
    space = ng.H1(mesh, order=settings.order, dirichlet=equation.fixed)
    (u, v), rule = space.TnT(), {"bonus_intorder": settings.quadrature}
    beta, reaction = mesh.MaterialCF(equation.beta), mesh.MaterialCF(equation.reaction, default=0)

    def energy(value: Any, gradient: Any) -> Any:
        diffusion = beta * gradient * ng.grad(v)
        return diffusion + reaction * value * v if equation.reaction else diffusion

    matrix = ng.BilinearForm(
        energy(u, ng.grad(u)) * ng.dx(**rule), symmetric=True, condense=settings.condense
    )
    load, w = ng.LinearForm(space), ng.GridFunction(space)
    w.Set(equation.dirichlet, definedon=mesh.Boundaries(equation.fixed))
    value, gradient = w, ng.grad(w)
    for name, rhs in equation.rhs.items():
        load += -rhs * v * ng.dx(name, **rule)
    if equation.flux_jump is not None:
        load += -equation.flux_jump * v * ng.ds("interface", **rule)
    if equation.jump is not None:
        lift, inside = ng.GridFunction(space), mesh.MaterialCF({"outside": 0}, default=1)
        lift.Set(equation.jump, definedon=mesh.Boundaries("interface"))
        load += energy(lift, ng.grad(lift)) * ng.dx(definedon=~mesh.Materials("outside"), **rule)
        value, gradient = w - inside * lift, gradient - inside * ng.grad(lift)
    _solve_system(matrix, load, w, settings)
    mesh.UnsetDeformation()
    return Field(mesh, bend, value, gradient, space.ndof)


def _mesh(equation: Equation, settings: Settings) -> tuple[Any, Any]:
    """The curved mesh, and the deformation that curves it if Netgen cannot."""
    fineness = settings.size, settings.curvature, settings.smoothing
    mesh = ng.Mesh(netgen_mesh(equation.geometry, settings.kernel, *fineness))
    if settings.corner_layers:
        mesh.RefineHP(settings.corner_layers, factor=0.2)
    if equation.to_curve is None:
        mesh.Curve(settings.order)
        return mesh, None
    bend = ng.GridFunction(ng.VectorH1(mesh, order=settings.order))
    bend.Set(equation.to_curve, dual=True, definedon=mesh.Boundaries("interface"))
    mesh.SetDeformation(bend)
    return mesh, bend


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

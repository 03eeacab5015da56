"""The elliptic problem by a general two-dimensional scikit-fem assembly, sharing no code with the product."""

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.helpers import dot, grad


def log_term(i, y1):
    L, k = 1 / 12, i // 2
    if i == 1:
        return np.sqrt(np.sqrt(np.pi) * L / 2) + 0 * y1
    zeta = np.sqrt(np.sqrt(np.pi) * L) * np.exp(-((k * np.pi * L) ** 2) / 8)
    return zeta * (np.cos if i % 2 else np.sin)(-k * np.pi * y1)


class GeneralSolver:
    def __init__(self, elements, probe=(0.5, 0.5)):
        mesh = skfem.MeshQuad.init_tensor(*(np.linspace(0, 1, side + 1) for side in elements))
        self.basis = skfem.Basis(mesh, skfem.ElementQuad2(), intorder=5)
        self.inner = self.basis.complement_dofs(self.basis.get_dofs())
        self.load = skfem.LinearForm(lambda v, w: np.cos(w.x[0]) * np.sin(w.x[1]) * v).assemble(self.basis)
        self.probe = self.basis.probes(np.array(probe)[:, None]).toarray()[0]
        self.y1 = np.array(self.basis.global_coordinates())[0]

    def __call__(self, xi):
        """u at the probe, and its adjoint gradient."""
        terms = np.array([log_term(i + 1, self.y1) for i in range(len(xi))])
        varying = np.exp(1 + np.tensordot(xi, terms, 1))
        K = skfem.BilinearForm(lambda u, v, w: w.a * dot(grad(u), grad(v))).assemble(
            self.basis, a=0.5 + varying
        )
        factors = splu(K[self.inner][:, self.inner].tocsc())
        u, z = self.basis.zeros(), self.basis.zeros()
        u[self.inner], z[self.inner] = (
            factors.solve(self.load[self.inner]),
            factors.solve(self.probe[self.inner]),
        )
        energy = dot(grad(self.basis.interpolate(u)), grad(self.basis.interpolate(z))) * self.basis.dx
        return self.probe @ u, -np.tensordot(terms, varying * energy, 2)

"""The paper's formulas, written out as printed and sharing no code with the package."""

import numpy as np


def phi(medium, theta):
    """Equation (2)."""
    xi = np.sqrt(medium.eps_upper * medium.mu_upper / (medium.eps_lower * medium.mu_lower) + 0j)
    return np.array([xi * theta[0], np.sign(theta[1]) * np.sqrt(1 - xi**2 * theta[0] ** 2)])


def big_phi(medium, theta):
    """Equation (3)."""
    xi = np.sqrt(medium.eps_upper * medium.mu_upper / (medium.eps_lower * medium.mu_lower) + 0j)
    top = medium.mu_lower * xi * theta[1]
    return 2 * top / (top + medium.mu_upper * phi(medium, theta)[1])


def unit_vectors(directions):
    out = [np.array([np.cos(a), np.sin(a)]) for a in directions.observation_angles]
    return out, [-np.array([np.cos(a), np.sin(a)]) for a in directions.incidence_angles]


def amplitude(scene, out, into, omega):
    """Equation (4)."""
    m = scene.medium
    k, total = omega * np.sqrt(m.eps_lower * m.mu_lower), 0
    for disk in scene.disks:
        tensor = 2 * m.mu_lower / (m.mu_lower + disk.mu) * np.pi * np.eye(2)
        strength = (disk.eps / m.eps_lower - 1) * np.pi
        strength += (disk.mu / m.mu_lower - 1) * phi(m, out) @ tensor @ phi(m, into)
        phase = np.exp(-1j * k * (phi(m, out) - phi(m, into)) @ disk.center)
        total += disk.radius**2 * strength * phase
    return big_phi(m, out) * big_phi(m, into) * total


def d_and_h(data, x, omega, c):
    """Equations (7) and (8), at one point or at each of many."""
    m = data.medium
    k = omega * np.sqrt(m.eps_lower * m.mu_lower)
    for sign, side in zip((-1, 1), unit_vectors(data.acquisition), strict=True):
        phis = np.array([phi(m, theta) for theta in side])
        weights = (c[0] + phis @ c[1:]) * [big_phi(m, theta) for theta in side]
        yield weights * np.exp(sign * 1j * k * (x @ phis.T))


def algorithm_1(data, grid, c, ranks, vectors=d_and_h):
    """The filter (11), MUSIC (15) and Kirchhoff (16), one search point at a time."""
    filtered, kirchhoff = np.zeros((2, *grid.shape), complex)
    leak = np.zeros((2, *grid.shape))
    for matrix, omega, rank in zip(data.msr, data.omega, ranks, strict=True):
        u, _, v_star = np.linalg.svd(matrix)
        v = v_star.conj().T
        for at in np.ndindex(grid.shape):
            d, h = vectors(data, grid.points[at], omega, c)
            w_d, w_h = d / np.linalg.norm(d), h / np.linalg.norm(h)
            for m in range(rank):
                filtered[at] += np.vdot(w_d, u[:, m]) * np.vdot(w_h, v[:, m].conj())
            kirchhoff[at] += w_d.conj() @ matrix @ w_h.conj()
            projector = u[:, rank:] @ u[:, rank:].conj().T
            leak[:, *at] += [np.linalg.norm(projector @ w) ** 2 for w in (d, w_d)]
    music, unit_music = (leak / len(ranks)) ** -0.5
    filtered, kirchhoff = abs(filtered) / len(ranks), abs(kirchhoff) / len(ranks)
    return {"filter": filtered, "music": music, "unit music": unit_music, "kirchhoff": kirchhoff}


def pointwise_filter(data, grid, c, ranks):
    """The filter (11) with NumPy running over the search points."""
    total = 0
    for matrix, omega, rank in zip(data.msr, data.omega, ranks, strict=True):
        u, _, v_star = np.linalg.svd(matrix)
        w_d, w_h = (
            w / np.linalg.norm(w, axis=1, keepdims=True)
            for w in d_and_h(data, grid.points.reshape(-1, 2), omega, c)
        )
        total += ((w_d.conj() @ u[:, :rank]) * (w_h.conj() @ v_star[:rank].T)).sum(axis=1)
    return abs(total).reshape(grid.shape) / len(ranks)

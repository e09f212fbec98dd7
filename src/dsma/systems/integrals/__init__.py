"""A molecule's two-electron integrals as factors L, with (pq|rs) = L[p, q] · L[r, s]."""

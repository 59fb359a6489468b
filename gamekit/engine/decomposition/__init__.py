"""From a point of a polytope to a mixture."""

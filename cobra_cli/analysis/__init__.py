"""Statistics around the solver: preprocessing, weights, selection and agreement."""

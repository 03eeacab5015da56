"""How a surrogate is fitted: the candidates, and the choice between them."""

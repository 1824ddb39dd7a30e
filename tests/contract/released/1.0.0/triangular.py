import carev


class Triangular(carev.Engine):
    """A rule that is permutive in its own cell and reads to one side only is strict."""

    name = "triangular"

    def cost(self, problem):
        rule = problem.rule
        if problem.question != "reversibility" or not isinstance(rule, carev.Rule):
            raise carev.UnsupportedError("it gives R for one rule, and nothing else")
        if problem.boundary != carev.as_boundary("null"):
            raise carev.UnsupportedError("it needs the null boundary")
        if min(rule.radii()) > 0 or not rule.is_permutive(0):
            raise carev.UnsupportedError("the rule is not triangular")
        return carev.Cost(seconds=1e-6)

    def reversibility(self, problem):
        return carev.Cycle(prefix="", cycle="1")


@carev.hookimpl
def register_engines():
    return [Triangular()]

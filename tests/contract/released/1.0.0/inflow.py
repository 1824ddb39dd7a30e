import carev


class Inflow(carev.Boundary):
    """Ones on the left, and the last cell but one on the right."""

    name = "inflow"

    def left(self, distance):
        return carev.Constant(1)

    def right(self, distance):
        return carev.FromRight(1)


@carev.hookimpl
def register_boundaries():
    return {"inflow": Inflow()}

"""Problems from z3py formulas, models as z3py knows them, and a stand-in for `z3.Solver`."""

"""Z3, cvc5 and Yices, which all speak SMT-LIB."""

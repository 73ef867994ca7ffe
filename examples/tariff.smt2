; tariff.loc in SMT-LIB. Nothing marks `price` as an extension function: H-PILoT finds that out.
; status: sat
(declare-fun price (Real) Real)
(declare-const a Real)
(declare-const b Real)
(assert (forall ((x Real) (y Real)) (=> (< x y) (< (price x) (price y)))))
(assert (and (= (price 0.0) 0.0) (< 0.0 a b)))
(assert (< (+ (price a) (price b)) (price (+ a b))))
(check-sat)
(get-value (a b (price (+ a b))))

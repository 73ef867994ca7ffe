; A proof obligation as a verifier writes it. A loop adds up the payments in an array:
;
;     while i < length(payments):    invariant: paid = total(payments, i)
;         if payments[i] > 0: paid += payments[i]
;         i += 1
;
; Does one round keep the invariant? It does not: the loop skips refunds.
; status: sat
(declare-sort Vector 0)
(declare-fun length (Vector) Int)
(declare-fun get (Vector Int) Int)
(declare-fun set (Vector Int Int) Vector)
(declare-fun total (Vector Int) Int)
(assert (forall ((a Vector)) (<= 0 (length a))))
(assert (forall ((a Vector) (k Int) (v Int)) (= (length (set a k v)) (length a))))
(assert (forall ((a Vector) (k Int) (v Int) (j Int))
  (= (get (set a k v) j) (ite (= j k) v (get a j)))))
(assert (forall ((a Vector) (n Int))
  (= (total a n) (ite (<= n 0) 0 (+ (total a (- n 1)) (get a (- n 1)))))))

(declare-const payments Vector)
(declare-const i Int)
(declare-const paid Int)
(assert (and (< 0 i) (< i (length payments)) (< 0 paid) (= paid (total payments i))))
(assert (not (= (ite (< 0 (get payments i)) (+ paid (get payments i)) paid)
                (total payments (+ i 1)))))
(check-sat)

#lang racket/base
;; The rules of while.den as PLT Redex judgment forms, one for one: a command takes small steps, and
;; an expression one big one. Prints the answer and the number of steps.
;; usage: raco make while_rules.rkt && racket while_rules.rkt sum|primes N
(require racket/match redex/reduction-semantics)

;; No configuration comes twice, so Redex is faster without its caches. For speed too, a rule does
;; not check the parts of a phrase against the grammar: they are `any`.
(caching-enabled? #f)

(define-language W
  (I ::= A D N P Z)
  (n ::= natural))

;; A store is a Racket hash table, which is faster than matching a list of pairs.
(define-judgment-form W
  #:mode (step I I O)
  [--- "skip"
   (step skip any_s (done any_s))]
  [--- "diverge"
   (step diverge any_s (diverge any_s))]
  [(value any_e any_s n)
   --- "assign"
   (step (:= I any_e) any_s (done ,(hash-set (term any_s) (term I) (term n))))]
  ;; One premise serves [seq-step] and [seq-done], so that it is not derived twice.
  [(step any_1 any_s any_next)
   --- "seq"
   (step (seq any_1 any_2) any_s (then any_next any_2))]
  [--- "if"
   (step (if any_b any_c) any_s ((if any_b any_c skip) any_s))]
  [(truth any_b any_s #t)
   --- "if-true"
   (step (if any_b any_1 any_2) any_s (any_1 any_s))]
  [(truth any_b any_s #f)
   --- "if-false"
   (step (if any_b any_1 any_2) any_s (any_2 any_s))]
  [(truth any_b any_s #t)
   --- "while-true"
   (step (while any_b any_c) any_s ((seq any_c (while any_b any_c)) any_s))]
  [(truth any_b any_s #f)
   --- "while-false"
   (step (while any_b any_c) any_s (done any_s))])

(define-metafunction W
  [(then (done any_s) any_2) (any_2 any_s)]
  [(then (any_1 any_s) any_2) ((seq any_1 any_2) any_s)])

;; Division by 0 is as in denota.
(define (monus m n) (max 0 (- m n)))
(define (div m n) (if (zero? n) 0 (quotient m n)))
(define (mod m n) (if (zero? n) m (remainder m n)))

(define-judgment-form W
  #:mode (value I I O)
  [--- "numeral"
   (value n any_s n)]
  [--- "variable"
   (value I any_s ,(hash-ref (term any_s) (term I) 0))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "plus"
   (value (+ any_1 any_2) any_s ,(+ (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "minus"
   (value (- any_1 any_2) any_s ,(monus (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "times"
   (value (* any_1 any_2) any_s ,(* (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "divide"
   (value (/ any_1 any_2) any_s ,(div (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "modulo"
   (value (% any_1 any_2) any_s ,(mod (term n_1) (term n_2)))])

(define-judgment-form W
  #:mode (truth I I O)
  [--- "true"
   (truth true any_s #t)]
  [--- "false"
   (truth false any_s #f)]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "equal"
   (truth (= any_1 any_2) any_s ,(= (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "less"
   (truth (< any_1 any_2) any_s ,(< (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "greater"
   (truth (> any_1 any_2) any_s ,(> (term n_1) (term n_2)))]
  [(value any_1 any_s n_1) (value any_2 any_s n_2)
   --- "at-most"
   (truth (<= any_1 any_2) any_s ,(<= (term n_1) (term n_2)))]
  [(truth any_b any_s any_t)
   --- "not"
   (truth (not any_b) any_s ,(not (term any_t)))]
  [(truth any_1 any_s any_t) (truth any_2 any_s any_u)
   --- "and"
   (truth (and any_1 any_2) any_s ,(and (term any_t) (term any_u)))]
  [(truth any_1 any_s any_t) (truth any_2 any_s any_u)
   --- "or"
   (truth (or any_1 any_2) any_s ,(or (term any_t) (term any_u)))])

;; The programs of benches/programs.
(define programs
  (hash "sum" '(while (> A 0) (seq (:= Z (+ Z A)) (:= A (- A 1))))
        "primes" '(seq (:= N 2)
                       (while (< N A)
                         (seq (:= D 2)
                              (seq (:= P 1)
                                   (seq (while (and (= P 1) (<= (* D D) N))
                                          (seq (if (= (% N D) 0) (:= P 0)) (:= D (+ D 1))))
                                        (seq (:= Z (+ Z P)) (:= N (+ N 1))))))))))

(match-define (vector name input) (current-command-line-arguments))
(let run ([command (hash-ref programs name)] [store (hasheq 'A (string->number input))] [steps 0])
  (if (eq? command 'done)
      (printf "after ~a steps, the answer is ~a\n" steps (hash-ref store 'Z 0))
      (match (judgment-holds (step ,command ,store any_next) any_next)
        [(list (list command store)) (run command store (add1 steps))])))

#lang racket/base
;; Times Redex's own generators on its benchmark, and prints the best for each planted bug.
;; usage: racket benches/redex/redex.rkt [SECONDS]
(require racket/format)

(define arguments (current-command-line-arguments))
(define limit (* 1000 (if (zero? (vector-length arguments)) 10 (string->number (vector-ref arguments 0)))))

;; The milliseconds to a counterexample, or #f. A single test may not end, so it runs in a thread.
(define (search generate check most)
  (define start (current-process-milliseconds))
  (define spent #f)
  (define (passes?) (with-handlers ([exn:fail? (λ (_) #t)]) (check (generate))))
  (define worker
    (thread (λ ()
              (let again () (when (passes?) (again)))
              (set! spent (- (current-process-milliseconds) start)))))
  (sync/timeout (/ most 1000) worker)
  (kill-thread worker)
  spent)

(for* ([model '(("stlc+lists/stlc" 9) ("poly-stlc/poly-stlc" 9) ("stlc-subst/stlc-sub" 9) ("let-poly/let-poly" 7))]
       [bug (in-range 1 (add1 (cadr model)))])
  (define file `(lib ,(format "redex/benchmark/models/~a-~a.rkt" (car model) bug)))
  (define (from part name) (dynamic-require `(submod ,file generators ,part) name))
  (random-seed 1)
  (define-values (best winner)
    (for/fold ([best limit] [winner #f]) ([kind '(typed-mod enum-mod adhoc-mod ordered-mod)])
      (define spent (search ((from kind 'get-generator)) (from 'check-mod 'check) best))
      (if (and spent (< spent best)) (values spent kind) (values best winner))))
  (printf "~a-~a  ~a\n" (car model) bug (if winner (~a (/ best 1000.0) " s  " winner) "not found"))
  (flush-output))

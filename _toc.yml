format: jb-book
root: chapters/preface
parts:
  - caption: Part I. Zero-sum games
    numbered: 1
    chapters:
      - file: chapters/minimax
      - file: chapters/bilinear-reduction
      - file: chapters/polytope-games
      - file: chapters/dp-oracle
      - file: chapters/ellipsoid
      - file: chapters/separation
      - file: chapters/caratheodory
      - file: chapters/end-to-end
      - file: chapters/blotto
      - file: chapters/budget-relaxation
      - file: chapters/general-reduction
      - file: chapters/double-oracle
      - file: chapters/lotto
      - file: chapters/duels
      - file: chapters/matching-duel
  - caption: Part II. Integer programming games
    numbered: 1
    chapters:
      - file: chapters/integer-games
      - file: chapters/hardness
      - file: chapters/sgm-convergence
      - file: chapters/sampled-game
      - file: chapters/backtracking
      - file: chapters/correlated
      - file: chapters/knapsack
      - file: chapters/many-players
  - caption: Part III. Potentials and welfare
    numbered: 1
    chapters:
      - file: chapters/potential-games
      - file: chapters/lot-sizing
      - file: chapters/kidney-exchange
      - file: chapters/which-equilibrium
      - file: chapters/congestion
      - file: chapters/anarchy
  - caption: Part IV. Play over time
    numbered: 1
    chapters:
      - file: chapters/multiplicative-weights
      - file: chapters/learning
      - file: chapters/swap-regret
  - caption: Part V. Moving in turn
    numbered: 1
    chapters:
      - file: chapters/sequence-form
      - file: chapters/counterfactual-regret
      - file: chapters/commitment
  - caption: Part VI. Practice
    numbered: 1
    chapters:
      - file: chapters/your-own-game
  - caption: Reference
    chapters:
      - file: chapters/assignments
      - file: chapters/notation
      - file: chapters/glossary
      - file: chapters/complexity
      - file: chapters/methods
      - file: chapters/formats
      - file: chapters/api
      - file: chapters/package
      - file: chapters/results-index
      - file: chapters/speed
      - file: chapters/instructors
      - file: chapters/further
      - file: chapters/bibliography

format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/path
      - file: book/running
  - caption: Why it matters
    numbered: 1
    chapters:
      - file: notebooks/tour
      - file: notebooks/interference
      - file: notebooks/estimands
      - file: notebooks/trials
  - caption: Chain graphs
    numbered: 1
    chapters:
      - file: notebooks/chain-graphs
      - file: notebooks/c-separation
      - file: notebooks/interventions
  - caption: Learning the network
    numbered: 1
    chapters:
      - file: notebooks/score
      - file: notebooks/algorithm-1
      - file: notebooks/locality
      - file: notebooks/algorithm-2
      - file: notebooks/algorithm-3
      - file: notebooks/algorithm-4
      - file: notebooks/algorithm-5
      - file: notebooks/forward-backward
      - file: notebooks/consistency
      - file: notebooks/other-scores
  - caption: Estimating effects
    numbered: 1
    chapters:
      - file: notebooks/g-computation
      - file: notebooks/policies
      - file: notebooks/intervals
  - caption: The replication
    numbered: 1
    chapters:
      - file: notebooks/figure-4
      - file: notebooks/table-1
      - file: notebooks/choices
      - file: book/verdicts
      - file: notebooks/own-method
      - file: notebooks/recompute
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: notebooks/pooled
      - file: notebooks/coverage
      - file: notebooks/households
      - file: notebooks/supreme-court
      - file: notebooks/vaccine
      - file: notebooks/two-stage
      - file: notebooks/planning
      - file: notebooks/networks
      - file: notebooks/insurance
      - file: notebooks/your-data
  - caption: When not to trust it
    numbered: 1
    chapters:
      - file: notebooks/failures
      - file: notebooks/arrows
  - caption: Reference
    chapters:
      - file: book/assignments
      - file: book/teachers
      - file: book/field
      - file: book/reference/api
      - file: book/reference/command-line
      - file: book/reference/glossary
      - file: book/reference/limits
      - file: book/reference/benchmarks
      - file: book/reference/rerun
      - file: book/reference/contributing
      - file: book/references

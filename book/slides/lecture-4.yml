# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: Algorithm 2, and its false ties
  minutes: 20
  slides:
    - title: Three problems, not one
      show: [fig-algorithm-2-split]
      ask: Can deleting a tie among treatments change the gain of a tie into an outcome?
      answer: No. They share no term of the score.
      notes: |
        Use the question to recall the last lecture: the score is a sum of regressions, and a tie
        touches only those of its own tier. So each tier can be searched alone.
    - title: Algorithm 1, three times
      show: [algorithm-2]
      notes: |
        Heterogeneous means that each tie is judged by itself, so that no two pairs need be alike.
        This is the search for someone who knows nothing, and the yardstick for the four to come.
    - title: Do we need all three?
      show: [ex-algorithm-2-tiers]
      notes: |
        A quick vote will do. Remind them of the second lecture: a policy sets every treatment, so the
        conversation among treatments never takes place.
    - title: Precision and recall
      show: [fig-algorithm-2-tiers]
      say: |
        **Precision** is the share of learned ties that are true. **Recall** is the share of true
        ties that were learned.
      ask: What are they in the last panel?
      notes: |
        Have the class count the blue and the orange ties. Every true tie was found. Ask for the
        precision and recall of the first panel too. In a study, nothing marks the orange ones.
    - title: Forecast the false ties
      say: |
        - A useless tie survives with a chance of about $P(\chi^2_1 > \ln n)$, or 1.3% at 500 blocks.
        - A block of $m$ units has $9 \binom{m}{2}$ candidates.
        - A ring has $3m$ true ties.
      ask: How many false ties will a ring of 12 keep?
      answer: $594 - 36 = 558$ are useless, so about 7.
      notes: |
        Let everyone commit to a number. Then double the ring: the true ties double, and the false
        ones roughly quadruple. This is multiple testing, and the PBIC makes no allowance for it.
    - title: Now count them, and raise the price
      show: ['algorithm-2 equation "2 \gamma"', 'algorithm-2 table "ebic"']
      say: The extended BIC charges more when there are more candidates, $r$.
      notes: |
        The first row, with $\gamma = 0$, tests the forecast. Going down trades recall for precision.
        Ask which mistake is worse: a false tie if the network is the finding, and a missed one if
        the aim is an effect. Using this price is the book's addition to the paper.
- topic: Four more searches
  minutes: 40
  slides:
    - title: Suppose that all tied pairs are alike
      show: [fig-algorithm-3-stamp]
      say: "Each group has eight minutes: what does your search **assume**, what is a **move**, and when does it **fail**?"
      notes: |
        Draw a table on the board with a row for each search and a column for each question, and have
        the groups fill it in. Each has two slides to use. Homogeneous means that the same ties exist
        on every tied pair. It does not mean that they are equally strong.
    - title: "Group 1: who is tied?"
      show: [algorithm-3]
      notes: |
        Listen for: it assumes the types, and a move unties a whole pair. It fails if the types are
        wrong, since it never questions them. Ask the group what a pair costs with A–A and A→Y ties:
        $4 \ln n$.
    - title: An average is steadier than its parts
      show: [fig-algorithm-3-pairs]
      say: A group stays when its average evidence per coefficient exceeds $\ln n$.
      notes: |
        Find a dot on the wrong side of the line whose bar is on the right side. Grouping removes
        noise and does not lower the price, so with very few blocks it misses as much as Algorithm 2.
        Write the rule on the board for the third group.
    - title: "Group 2: how are they tied?"
      show: [algorithm-4]
      notes: |
        Listen for: it assumes the network, and a move deletes a type on all pairs. However large the
        block, there are six moves. Each verdict draws on every pair, so a false type seldom stays.
    - title: It takes your network on trust
      show: [fig-algorithm-4-networks]
      ask: What does the search return on the last of these?
      answer: No ties at all, which looks just like an absence of interference.
      notes: |
        Missing pairs lose their spillover. Spare pairs add price and no evidence. Ask the group how
        they would check a doubtful network: run Algorithm 2 as well, and compare the scores.
    - title: "Group 3: who, and how?"
      show: [algorithm-5]
      say: This is *pairs first*. The other order, *types first*, runs Algorithm 4 and then Algorithm 3.
      ask: Does the order matter?
      notes: |
        Listen for: it assumes only homogeneity, and chains the last two searches. With unlimited data
        both orders are right. Whatever the first half deletes, the second cannot restore.
    - title: Useless companions dilute a true tie
      show: [fig-algorithm-5-grid]
      say: Evidence 13 beats a price of 6. With two useless companions the average is 5, and all three go.
      notes: |
        Apply the first group's rule. A true row is one third real, whatever the size of the block. A
        true column is as full as the network is dense. So types first suits small rings, and pairs
        first large ones. In practice, run both and keep the higher score.
    - title: "Group 4: start from nothing"
      show: [algorithm-forward-backward]
      ask: Why go backward at all?
      notes: |
        Listen for: it assumes no more than Algorithm 2, and never fits the complete graph, so it suits
        large, sparse blocks. It fails on two ties that matter only together, which is in the homework.
    - title: The best tie to add may be a decoy
      show: [fig-forward-backward-summary]
      notes: |
        The treatment sums up three real causes, so alone it predicts better than any one of them. Once
        they are in, it is not worth its price. More data make a decoy more attractive, unlike an
        ordinary false tie. Close by reading down the table on the board.
- topic: Why greed is enough
  minutes: 20
  slides:
    - title: A case small enough to see whole
      show: [fig-consistency-lattice]
      ask: Can the search leave the shaded graphs? Can it stop early?
      notes: |
        No arrow leaves the shaded graphs, and all but one have an arrow out. Once the class has said
        both, they have proved the theorem. What remains is to show that the picture almost always
        looks like this.
    - title: Greedy search finds the true graph
      show: [theorem-1]
      notes: |
        Markov says that no tie is missing from the graph, and faithful that none is idle. Ask what is
        held fixed and what grows: the size of a block, and the number of blocks.
    - title: The proof fits on one board
      show: ['consistency proof "never stops early"']
      notes: |
        Write the two claims in italics first, and have the class supply the half of Lemma 1 that each
        needs. Then ask where we used that the best deletion is taken. Nowhere: any deletion that
        raises the score would do.
    - title: The other searches follow
      show: [corollary-1-1, corollary-1-2]
      notes: |
        The first is three runs of Algorithm 1. For the second, repeat the proof with groups of ties.
        Underline that the knowledge given must be right, as the second group showed.
- topic: How much data is enough?
  minutes: 10
  slides:
    - title: Every search arrives, at its own pace
      show: [fig-consistency-rates]
      ask: Why is Algorithm 2 the last?
      notes: |
        Its curve follows the forecast chance of no false tie. The homogeneous searches escape that,
        because a whole group must pay at once.
    - title: A false tie's evidence never shrinks
      show: [fig-consistency-evidence]
      say: Only the slow rise of the price squeezes it out.
      notes: |
        The two halves of the proof run at different speeds. A false tie is no rare accident at any
        sample size that the students will meet.
    - title: What the theorem does not say
      show: ['consistency list "It gives no sample size"']
      notes: |
        A consistent search need not be right on the data in hand. The last point is the subject of
        the next lecture, and the third of the one after.

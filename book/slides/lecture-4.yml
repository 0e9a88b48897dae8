# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: Algorithm 2, and its false ties
  minutes: 20
  slides:
    - title: Each tier is a separate search
      show: [fig-algorithm-2-split]
      ask: Can a deletion in one panel change a gain in another?
      answer: No. They share no term of the score.
      notes: |
        Use the question to recall the last lecture: the score is a sum of regressions, and a tie
        touches only those of its own tier. So each tier can be searched alone.
    - title: Algorithm 1, three times
      show: [algorithm-2]
      notes: |
        Heterogeneous means that each tie is judged by itself, so that no two pairs need be alike.
        This is the search for someone who knows nothing, and the yardstick for the four to come.
    - title: Algorithm 2 in code
      code: [algorithm_2]
      ask: A policy sets every treatment. Which search does its effect need?
      answer: It needs only step 4, if we average over the observed covariates.
      notes: |
        `ties_into` picks out the ties that enter the regressions of one tier. For the question,
        remind the class of the second lecture: a policy sets every treatment, so the ties among
        treatments play no part in its outcomes.
    - title: Precision and recall
      show: [fig-algorithm-2-tiers bottom]
      say: |
        **Precision** is the share of learned ties that are true. **Recall** is the share of true
        ties that were learned.
      ask: On the right, all four true ties (blue) were found. What is the precision?
      notes: |
        The panels show Algorithm 2 on 1,000 blocks, before and after it prunes the ties into the
        outcomes. Two false ties (orange) are left, so the precision is 4/6, and the recall is 1. In
        a study, nothing marks the orange ones.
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
    - title: Now count them, and raise the penalty
      show: ['algorithm-2 equation "2 \gamma"', 'algorithm-2 table "ebic"']
      say: |
        This penalty of the **extended BIC** grows with the number of candidate predictors, $r$. The
        rows are values of $\gamma$.
      notes: |
        The first row, with $\gamma = 0$, tests the forecast. Going down trades recall for
        precision. Ask which mistake is worse: a false tie if the network is the finding, and a
        missed one if the aim is an effect. Using this penalty is the book's addition to the paper.
- topic: Four more searches
  minutes: 40
  slides:
    - title: Suppose that all tied pairs are alike
      show: [fig-algorithm-3-stamp]
      say: |
        Each group has eight minutes: what does your search **assume**, what is a **move**, and when
        does it **fail**?
      notes: |
        Draw a table on the board with a row for each search and a column for each question, and
        have the groups fill it in. Each has slides with its steps, its code and a picture.
        Homogeneous means that the same ties exist on every tied pair. They need not be equally
        strong.
    - title: "Group 1: who is tied?"
      show: [algorithm-3]
      notes: |
        Listen for: it assumes the types, and a move unties a whole pair. It fails if the types are
        wrong, since it never questions them. Ask for a pair's penalty with A–A and A→Y ties:
        $4 \ln n$.
    - title: Algorithm 3 in code
      code: [algorithm_3]
      ask: What differs from `algorithm_1`?
      notes: |
        Only the starting graph and the list of smaller graphs differ. `homogeneous_graph` puts the
        given types on every pair, and `without_pair` deletes all the ties between two units.
    - title: An average is steadier than its parts
      show: [fig-algorithm-3-pairs]
      say: |
        A pair stays when the mean (bar) of its four likelihood-ratio statistics (dots) exceeds the
        penalty (dashed). True pairs are blue.
      notes: |
        Find a dot on the wrong side of the penalty whose bar is on the right side. Grouping removes
        noise and does not lower the penalty, so with very few blocks it misses about as much as
        Algorithm 2. Write the rule on the board for the third group.
    - title: "Group 2: how are they tied?"
      show: [algorithm-4]
      notes: |
        Listen for: it assumes the network, and a move deletes a type on all pairs. However large
        the block, there are six moves. Each verdict draws on every pair, so a false type seldom
        stays.
    - title: Algorithm 4 in code
      code: [algorithm_4]
      ask: At most how many graphs are in `smaller`?
      notes: |
        There are at most six, one for each type, however large the block. The loop is the same
        again, with `without_type` as its move. Point out that `network` is never questioned.
    - title: Algorithm 4 takes your network on trust
      show: [fig-algorithm-4-networks]
      say: Blue pairs are right, and orange pairs are wrong.
      ask: What does the search return for the last network?
      answer: It returns no ties, as if there were no interference.
      notes: |
        Missing pairs lose their spillover. Spare pairs add to the penalty and not to the fit. Ask
        the group how they would check a doubtful network: run Algorithm 2 as well, and compare the
        scores.
    - title: "Group 3: who, and how?"
      show: [algorithm-5]
      code: [algorithm_5]
      ask: This order is *pairs first*. Would *types first* give the same graph?
      notes: |
        Listen for: it assumes only homogeneity, and chains the last two searches. With unlimited
        data both orders are right. Whatever the first half deletes, the second cannot restore.
    - title: Useless companions dilute a true tie
      show: [fig-algorithm-5-grid]
      say: |
        A true tie (blue) with a statistic of 13 beats a penalty of 6. With two useless companions
        the mean is 5, and all three are deleted.
      notes: |
        Apply the first group's rule. A true row is one third real, whatever the size of the block.
        A true column is as full as the network is dense. So types first suits small rings, and
        pairs first large ones. In practice, run both and keep the higher score.
    - title: "Group 4: start from nothing"
      show: [algorithm-forward-backward]
      notes: |
        Listen for: it assumes no more than Algorithm 2, and never fits the complete graph, so it
        suits large, sparse blocks. It fails on two ties that matter only together, which is in the
        homework.
    - title: Forward-backward search in code
      code: [forward_backward]
      ask: Why go backward at all, in step 6?
      notes: |
        The loop is that of `algorithm_1`, with a union in place of a difference. Collect guesses at
        the question before the group shows its picture.
    - title: The best tie to add may be a decoy
      show: [fig-forward-backward-summary]
      say: The orange tie is false, but $A_1$ sums up the three real causes of $Y_0$.
      notes: |
        The treatment sums up three real causes, so alone it predicts better than any one of them.
        Once they are in, its likelihood-ratio statistic is below the penalty. More data make a
        decoy more attractive, unlike an ordinary false tie. Close by going down the table on the
        board.
- topic: Why a greedy search is enough
  minutes: 16
  slides:
    - title: A case small enough to see whole
      show: [fig-consistency-lattice]
      say: Shaded graphs contain the true tie. An arrow is a deletion that raises the score.
      ask: Can the search leave the shaded graphs? Can it stop early?
      notes: |
        No arrow leaves the shaded graphs, and all but one have an arrow out. Once the class has
        said both, they have proved the theorem. What remains is to show that the picture almost
        always looks like this.
    - title: Greedy search finds the true graph
      show: [theorem-1]
      notes: |
        Markov says that no tie is missing from the graph, and faithful that none is idle. Ask what
        is held fixed and what grows: the size of a block, and the number of blocks.
    - title: The proof has two halves
      say: |
        By Lemma 1, with a probability that tends to one:

        1. **The search never deletes a true tie.** The smaller graph would not contain the truth, so
           it would score lower.
        2. **The search never stops early.** Deleting a false tie leaves a smaller graph that contains
           the truth, so it scores higher.
      ask: Where did we use that the best deletion is taken?
      answer: We did not. Any deletion that raises the score would do.
      notes: |
        There are finitely many graphs, so the score gets all these comparisons right at once. The
        first half needs faithfulness, and a start that contains the truth. Lemma 3 adds that no
        other graph in the search space is equivalent to the true one.
    - title: The other searches follow
      show: [corollary-1-1, corollary-1-2]
      notes: |
        The first is three runs of Algorithm 1. For the second, repeat the proof with groups of
        ties. Underline that the knowledge given must be right, as the second group showed.
- topic: How much data is enough?
  minutes: 9
  slides:
    - title: Every search arrives, at its own pace
      show: [fig-consistency-rates]
      ask: Why is Algorithm 2 the last to find the true graph reliably?
      notes: |
        Its curve follows the forecast chance of no false tie. The homogeneous searches escape that,
        because a whole group of false ties must beat its penalty at once.
    - title: A false tie's statistic does not shrink
      show: [fig-consistency-evidence]
      say: A false tie (orange) is removed only by the slow rise of the penalty, $\ln n$.
      notes: |
        Each mark is the likelihood-ratio statistic in one data set. The two halves of the proof run
        at different speeds, so a false tie is no rare accident at these sample sizes.
    - title: What the theorem does not say
      show: ['consistency list "It gives no sample size"']
      notes: |
        A consistent search need not be right on the data in hand. The last point is the subject of
        the next lecture, and the third of the one after.
- topic: Recap
  minutes: 5
  slides:
    - title: Recap
      say: |
        - **Algorithm 2** judges each tie alone, and keeps more false ties in larger blocks.
        - If tied pairs are alike, use **Algorithm 3** when you know the types, **4** when you know
          the network, and **5** when you know neither.
        - **Forward-backward search** suits large blocks with few ties.
        - Under its assumptions, greedy search is **consistent**. It can still be wrong on the data
          in hand.
      notes: |
        Describe a study, such as a classroom with a known seating plan, and have the class choose a
        search from the table on the board. The next lecture turns a graph into an effect.

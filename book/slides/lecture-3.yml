# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: Scoring a graph
  minutes: 32
  slides:
    - title: A tie, or luck?
      show: [fig-score-households]
      ask: In 70 of 100 households the partners agree (blue). Would 60 convince you?
      notes: |
        Take a show of hands at each number. The graph with the tie always fits better, so the
        question is whether it fits enough better. Today builds the number that decides, and then a
        search that climbs it.
    - title: Reward the fit, and penalise each coefficient
      show: ['score equation "\mathrm{BIC} ="', 'score table "Without the tie"']
      say: |
        A tie stays when its **likelihood-ratio statistic**, the rise in $2\ell$, exceeds its
        **penalty**, $\ln n$.
      notes: |
        Build this table on the board, for the regression of $A_0$, with the class on calculators.
        Two traps: higher is better here, and $n$ counts households and not people. Here the
        statistic is 16.46 and the penalty is 4.61, so the tie stays.
    - title: The likelihood needs every pattern
      show: [fig-score-cancel]
      say: |
        In $A_0 - A_1 - A_2$, a pattern's weight has a factor of 2 for each treated person, and of 3
        for each edge with both ends treated.
      notes: |
        Check that 110 weighs $2 \times 2 \times 3 = 12$, and that the eight weights add to 107.
        With 32 people the sum has over four billion terms, and changes with every coefficient that
        a search tries. Then point to the two orange bars.
    - title: In a conditional, the normaliser cancels
      show: ['score equation "p(010)"']
      ask: What are the odds of $A_0$ if $A_2 = 1$ instead?
      answer: |
        $72 : 12$, which is 6 again. The log odds are $\ln 2 + a_1 \ln 3$: a logistic regression on
        the boundary.
      notes: |
        Strike out each $Z$ on the board. More cancels than $Z$: so does every factor that does not
        involve $A_0$. With 32 people we would still need two weights. This is the step to go slowly
        on.
    - title: Multiply the conditionals
      show: [fig-score-peaks]
      say: |
        The **pseudolikelihood** is $p(a_0 \mid a_1)\, p(a_1 \mid a_0, a_2)\, p(a_2 \mid a_1)$.
      notes: |
        It is not the probability of anything. It asks how well each variable can be guessed from
        the others, and the true coefficients guess best. The curves differ, but both peak at the
        true strength, which is dashed. Have the class notice that each undirected edge appears in
        two of the factors.
    - title: The score is a sum of ordinary BICs
      show: [definition-pbic]
      ask: Should an undirected edge be penalised once or twice?
      answer: Twice, because it improves the fit of two regressions.
      notes: |
        The paper does not say how to penalise an undirected edge, so the answer is the book's
        interpretation. With one penalty, an undirected edge would be kept on half the
        likelihood-ratio statistic that an arrow needs.
    - title: One term of the score in code
      code: [term]
      ask: What is `k` for $A_0$ in our households, with the tie?
      answer: It is 2, an intercept and a slope. The function returns $-131.38$.
      notes: |
        Match the returned value to the table on the board. `data` has a row for each block, so `n`
        counts blocks. `logistic` calls statsmodels, and refuses a regression that has no maximum.
    - title: The whole score in code
      code: [pbic]
      ask: Where does an undirected edge get its two penalties?
      answer: Each end is in the other's boundary, so the edge adds 1 to `k` in two terms.
      notes: |
        `boundary` is the function of the last lecture, and `check_graph` only refuses illegal ties.
        Looping over `data` gives its columns, which are the nodes. No normaliser appears anywhere.
- topic: The score is consistent
  minutes: 12
  slides:
    - title: Is there a penalty that makes no mistake?
      show: [score explorable]
      cut: 283
      notes: |
        Each dot is a possible tie, placed by its likelihood-ratio statistic, and is kept if it lies
        to the right of the penalty. Let the class call out higher or lower. No penalty works,
        because the weakest true tie has a smaller statistic than the luckiest false one. Ask what
        would move the two rows apart: more data.
    - title: In the long run, the score is right
      show: [lemma-1]
      say: |
        **Consistent** means that, with a probability that tends to one,

        1. a graph with every true tie beats one that lacks any;
        2. of two that have them all, the smaller wins.
      notes: |
        Translate the conditions: logistic and Gaussian conditionals qualify, and no coefficient may
        run off to infinity. The proof compares three rates. The likelihood-ratio statistic of a
        true tie grows like $n$, that of a false tie does not grow, and the penalty grows like
        $\ln n$.
    - title: True ties come quickly, and false ones go slowly
      show: [fig-score-lemma]
      say: Each dot is one data set. The two vertical scales differ.
      notes: |
        Have the class read both vertical axes before saying anything. The lead over the graph with
        a false tie can never exceed $\ln n$. This asymmetry explains most of the next lecture.
- topic: Greedy search
  minutes: 22
  slides:
    - title: Three people, 27 possible ties
      show: [fig-algorithm-1-task]
      ask: There are $2^{27}$ graphs. How would you find the true ties (blue)?
      notes: |
        Collect ideas. Both adding and deleting will come up: promise adding for the next lecture.
        The merit of starting with every tie is that, whatever the true ties are, we begin with
        them.
    - title: First, only three ties in doubt
      show: [fig-algorithm-1-lattice]
      say: |
        Each box lists the ties into $Y_1$ that a graph keeps, and its score relative to the top
        graph.
      ask: Which graphs did the search never score?
      notes: |
        Start at the top, look one step down, and take the best step. Stop when every step loses.
        Two of the eight are never needed, and with more ties that share becomes nearly all.
    - title: Delete the tie that helps least
      show: [algorithm-1]
      ask: What is the most that one deletion can gain?
      answer: |
        It can gain the tie's penalty, which is $\ln n$ for an arrow and $2 \ln n$ for an undirected
        edge.
      notes: |
        A deletion gains the tie's penalty less its likelihood-ratio statistic. Make sure that the
        class has this, since it lets them predict the order of the deletions.
    - title: Algorithm 1 in code
      code: [algorithm_1]
      say: The numbered comments are the steps of the last slide.
      notes: |
        Have a student say each step in words. For now, `score` is just `pbic` on these data: the
        cache comes at the end of the lecture. Ask why the loop must end. Each pass deletes a tie,
        and none is ever put back.
    - title: Which kind of tie will be deleted next?
      show: [algorithm-1 explorable]
      cut: 285
      notes: |
        Ask before each of the first few clicks, then drag on to the last steps. Undirected edges
        tend to go first, since deleting one saves two penalties. Remind the class that the search
        cannot see the colours. Point out the small last gain: chance had made that false tie look
        almost worth keeping.
    - title: The search stops when no deletion gains
      show: [fig-algorithm-1-gains]
      say: Each bar is the gain from deleting a false tie (orange) or a true one (blue).
      notes: |
        On the left the tallest bar is the first deletion. On the right every bar is below zero:
        deleting any tie that is left would lower the score. The search compared 364 graphs in all.
- topic: Is the greedy answer the best?
  minutes: 7
  slides:
    - title: On two units, we can score every graph
      show: [fig-algorithm-1-exhaustive]
      say: Here the greedy search finds the best. In a finite sample it need not.
      notes: |
        Follow the path from right to left. A graph that no deletion improves is only a local
        maximum, and the homework has a table that traps the search.
    - title: No two graphs say the same thing
      show: [fig-algorithm-1-equivalent, lemma-3]
      notes: |
        Data alone cannot tell the three graphs apart. We escape because we knew the order of the
        tiers. So two different graphs must disagree on whether some pair is joined at all, and that
        shows as an independence. "The true graph" is then something that data could reveal.
- topic: Locality
  minutes: 12
  slides:
    - title: A tie touches few terms of the score
      show: [fig-locality-touched]
      say: Deleting the orange tie changes only the regressions of the yellow nodes.
      notes: |
        Ask in which regressions the orange tie is a predictor. An arrow is in one, and an
        undirected edge in two. For the pairwise models of this course, that is the whole argument.
    - title: In richer models, a tie can reach further
      show: [fig-locality-set]
      say: A tie's **local set** is its two ends and their common neighbours in the augmented graph.
      notes: |
        Ask why $Y_0$ is at risk. The clique of $A_0$, $Y_0$ and $Y_1$ could carry a three-way
        interaction, which would have to go with the tie. Skip this slide if time is short.
    - title: Everything else cancels
      show: [lemma-2]
      notes: |
        This is the same cancelling that removed the normaliser. The lemma saves work twice: a
        deletion takes one or two regressions to judge, and afterwards nearly all the other gains
        are still right.
    - title: So the code fits each regression only once
      code: [cached_pbic from "@cache" to "return sum"]
      say: This part of `cached_pbic` stores each term that it has computed.
      ask: How many new regressions does it take to try deleting an arrow?
      answer: At most one, because only one boundary changes.
      notes: |
        Compare `score` with `pbic`: the only change is the cache. The search does not need to know
        which terms a tie touches, since an unchanged boundary finds its stored term.
- topic: Recap
  minutes: 5
  slides:
    - title: Recap
      say: |
        - The normaliser cancels in a conditional, so the **PBIC** is a sum of the BICs of ordinary
          regressions.
        - A tie stays when its **likelihood-ratio statistic** exceeds its **penalty**, which is $\ln
          n$ for each coefficient.
        - More blocks find true ties quickly, and remove false ones slowly.
        - **Algorithm 1** starts with every tie, and deletes one at a time while that raises the
          score.
      notes: |
        Ask what $n$ counts, and whether a higher or a lower score is better. Then divide the four
        searches of the next lecture among four groups, who will present them.

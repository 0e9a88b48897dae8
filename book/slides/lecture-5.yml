# The keys of a slide are explained in tools/slides/build.py, and the names in tools/slides/excerpts.py.
- topic: Auto-g-computation
  minutes: 35
  slides:
    - title: To predict my outcome, you need yours
      show: [fig-g-computation-snag]
      ask: Given the graph, how would you predict infections under a new policy?
      notes: |
        On the left they would fit a regression and predict from it. Let someone try that on the
        right, and get stuck. If they offer to plug in the observed outcomes, ask whether the policy
        would have left those alone, and leave it for the homework.
    - title: Two people, by hand
      show: ['g-computation table "Neither infected"']
      say: Your odds are $1/2$, times 4 if your partner is infected. Your own needles halve them.
      ask: Why does treating person 0 lower person 1's risk?
      answer: The protection travels along $A_0 \to Y_0 - Y_1$.
      notes: |
        Build the first row together, and leave the second to the class. A risk is the weight of the
        columns in which that person is infected, over the total of the row. For person 1 in the
        second row it is $1 / 2.25$.
    - title: First, fit the outcomes' regressions together
      show: ['g-computation table "Response"']
      say: |
        A joint distribution has a single coefficient for each undirected edge. So we stack the
        regressions, and give both ends of the edge the same column.
      notes: |
        The score fitted each regression alone, which gave two estimates for each undirected edge.
        The stacked regression maximises the joint pseudolikelihood. The table leaves out intercepts
        and covariates. Warn against this regression's standard errors: its rows are not
        independent, and each outcome appears on both sides.
    - title: The stacked regression in code
      code: [fit_outcomes from "regressions = "]
      ask: In `fit_outcomes`, what makes the two ends share a coefficient?
      answer: '`label` gives an undirected edge the same name from either end.'
      notes: |
        The loop builds one row of the last slide's table for each unit. `pd.concat` matches columns
        by name, and `fillna` supplies the zeros.
    - title: Then simulate a block under the policy
      show: [fig-g-computation-block]
      say: Blue is 1. Only the last sweep of the sampler is recorded.
      notes: |
        A large block has too many states to list. Go through the picture from left to right:
        covariates, treatments from the policy, and then the Gibbs sampler of the second lecture.
        Have the class dictate the steps before you show them.
    - title: Average over many such blocks
      show: [g-computation-algorithm]
      notes: |
        Ask why only the outcomes need a model. The data supply the covariates, and the policy
        supplies the treatments. The PAOE is the overall effect of the first lecture.
    - title: Auto-g-computation in code
      code: [mean_outcome from "L = rng.choice"]
      say: This is the end of `mean_outcome`. The function `paoe` subtracts two such means.
      ask: Your interval is too wide. Will more `draws` help?
      answer: |
        No. More draws shrink the simulation error, but only more blocks shrink the sampling error.
      notes: |
        `slopes` arranges the fitted coefficients as a matrix, with zero where there is no edge. The
        class has now seen the paper's whole method: score, search, fit and simulate. Students often
        report simulation error as if it were sampling error. Neither covers a wrong graph, to which
        we return after policies.
- topic: Choosing a policy
  minutes: 10
  slides:
    - title: One kit for five people
      show: [fig-policies-site]
      say: A kit takes 15 points off the risk of its owner (yellow), and 10 off each partner's.
      ask: Who should get it, and how much risk does it remove per person?
      answer: It saves 9 points with the hub, 5 with a friend, and 3 with the loner.
      notes: |
        Vote first, and then do the sums: for the hub, $(15 + 3 \times 10) / 5$. A kit given at
        random saves 5.4. Without interference, it would not matter where in the network its owner
        stood.
    - title: A learned network gives the same advice
      show: [fig-policies-bars]
      say: Every policy uses one kit for each site, on average.
      notes: |
        These estimates come from a network learned from 2,000 simulated sites, with a covariate and
        contagion. The rest of the chapter on policies is optional.
- topic: Why a search makes intervals fail
  minutes: 20
  slides:
    - title: The jackknife leaves out whole blocks
      show: [eq-intervals-jackknife]
      say: Three pairs have the outcomes $(0, 0)$, $(1, 1)$ and $(1, 1)$.
      ask: Leave out each pair in turn. What is the standard error of the infection rate?
      answer: The rates are $1$, $1/2$ and $1/2$, which give $1/3$.
      notes: |
        $\hat\theta_{-b}$ is the estimate without block $b$. Partners always agree here, so there
        are three observations and not six. Leaving out people gives 0.21, which is too small. The
        bootstrap, too, must draw whole blocks.
    - title: Resampling the search is not enough
      show: [fig-intervals-forty]
      ask: Of forty 95% intervals, about two should miss (black). What is wrong on the left?
      notes: |
        The left half repeats the whole method on each resample. Its intervals are off centre, and
        resampling measures only spread. The next two slides give the two reasons. The paper gives
        no intervals, so the rest of this lecture is the book's own.
    - title: A dropped tie counts as exactly zero
      show: [fig-intervals-threshold]
      say: A weak tie is dropped in the data, and in nearly every resample too.
      notes: |
        With 500 blocks a tie must pass about 2.5 standard errors. Someone will say that a tie of
        one standard error cannot matter. But a spillover adds up all the ties. Sixteen independent
        ties of that strength sum to four standard errors, and the search keeps about one of them.
    - title: A kept tie counts as influence
      show: [fig-intervals-level]
      say: An unrecorded cause $U$ makes the outcomes alike, and the search finds a false path.
      ask: Would randomising the treatment prevent this?
      answer: No. The outcomes would still be alike.
      notes: |
        Think of a shared water supply. The search explains the likeness of the outcomes with an
        undirected edge, and the model passes each person's own benefit along it.
- topic: The robust estimate
  minutes: 20
  slides:
    - title: A regression that needs no network
      say: |
        Regress the outcome on your own treatment $a$, and on the share $s$ of the others who are
        treated.

        Suppose that, for the untreated, the mean outcome is linear in $s$ with slope 0.2.
      ask: What is the spillover of the policy 0.6 against 0.4?
      answer: The policies move the mean of $s$ by 0.2, so it is $0.2 \times 0.2 = 0.04$.
      notes: |
        Do this on the board. Then check that it avoids both biases. Weak ties add up in $s$, so none is
        dropped. Nobody else's outcome is a predictor, so a shared cause of the outcomes cannot be
        mistaken for contagion.
    - title: Keep every term, and shrink the optional ones
      show: [intervals-robust]
      notes: |
        This is the library's default. The two scores adjust for covariates whose effect is not
        linear. A prior on a coefficient is a ridge penalty, so the fit is one penalised regression.
        No test drops a term, and the interval allows for our uncertainty about each. Give only this outline:
        the chapter builds the four steps in code.
    - title: The robust intervals cover in most settings
      show: [fig-coverage-all]
      say: They fail with badly transformed confounders.
      notes: |
        Each mark is the coverage of one effect in 400 data sets. The median on the left is 96.0%.
        The marks at the bottom come from Kang and Schafer's design, which records only nonlinear
        mixtures of the confounders. More blocks make that worse: with 2,000, two of the coverages
        are zero. The baseline regression is too confident with few blocks, and biased where the
        truth is not linear. We developed the estimator on these same settings, so this is not a
        blind test. The cost is an error about 1.4 times the complete graph's.
    - title: A known network narrows the interval
      show: [fig-intervals-effects]
      ask: May we supply the network that we learned from the same data?
      answer: No. That would bring back the intervals that miss too often.
      notes: |
        The robust interval is wide because $s$ mixes the few members who matter with all those who
        do not. A network that is known from outside the data removes the others from $s$.
- topic: Recap
  minutes: 5
  slides:
    - title: Recap
      say: |
        - **Auto-g-computation** takes covariates from the data, treatments from the policy, and
          outcomes from a Gibbs sampler.
        - To measure sampling error, leave out or resample **whole blocks**.
        - A search sets weak ties to zero, and takes correlated outcomes for contagion. Resampling
          corrects neither bias.
        - The **robust estimate** regresses on own and others' treatments, and shrinks optional
          terms instead of dropping them. It is noisier, but its intervals usually cover.
      notes: |
        Ask which estimate the class would report for a study, and what they would still use the
        learned graph for. It describes who is tied to whom. The next lecture asks when both
        estimates fail.

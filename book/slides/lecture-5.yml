# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: Auto-g-computation
  minutes: 25
  slides:
    - title: To predict my outcome, you need yours
      show: [fig-g-computation-snag]
      ask: The graph is settled. How would you predict infections under a new policy?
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
    - title: First, fit the conditionals together
      show: [eq-g-computation-joint]
      say: |
        - The score fitted each conditional alone, and so gave two estimates of each line.
        - A distribution has one. So both ends now share a coefficient.
      notes: |
        Conditionals that disagree about a line belong to no joint distribution. Warn against the
        standard errors of such a regression: its rows are not independent, and each outcome appears
        on both sides.
    - title: Then make up blocks that live under the policy
      show: [fig-g-computation-block]
      notes: |
        A large block has too many states to list. Read the picture from left to right: covariates,
        treatments from the policy, and then the Gibbs sampler of the second lecture. Have the class
        dictate the steps before you show them.
    - title: Average over many such blocks
      show: [g-computation-algorithm]
      notes: |
        Ask which fitted conditionals this uses. If the covariates are taken from observed blocks,
        only those of the outcomes: the policy supplies the treatments.
    - title: Two kinds of error
      show: [fig-g-computation-errors]
      ask: Your interval is too wide. Will a faster computer help?
      answer: No. Draws shrink simulation error, and only blocks shrink sampling error.
      notes: |
        Students often report the first as if it were the second. The aim is to make the first
        negligible, and then stop. Neither covers a wrong graph, to which we return after policies.
- topic: Policies
  minutes: 20
  slides:
    - title: One kit for five people
      show: [fig-policies-site]
      say: A kit takes 15 points off its owner's risk, and 10 off each partner's.
      ask: Who should get it, and what does it save a head?
      answer: The hub saves 9 points a head, a friend 5, and the loner 3.
      notes: |
        Vote first, and then do the sums: for the hub, $(15 + 3 \times 10) / 5$. A kit given at random
        saves 5.4. Without interference, it would not matter where in the network its owner stood.
    - title: The full model agrees
      show: [fig-policies-bars]
      notes: |
        These come from a network learned from simulated data, with a covariate and contagion. Every
        policy uses one kit a site on average, so they cost the same.
    - title: Who protects whom
      show: [fig-policies-matrix]
      ask: Friends 1 and 2 are not tied. Why is their entry not zero?
      answer: Contagion relays the effect through the hub.
      notes: |
        Read the diagonal, which is each person's own benefit, and then the hub's column. A missing
        tie rules out only a direct influence.
    - title: Compared with what?
      show: [fig-policies-curve]
      ask: Why does today's point lie below the curve?
      answer: Today's kits do not go out by lottery.
      notes: |
        Any overall effect between two lotteries is a difference of two heights. Today, daily injectors
        and hubs are likelier to have needles, so a lottery with as many kits would do worse. The
        band is pointwise, and trusts the model.
- topic: Intervals
  minutes: 25
  slides:
    - title: Count blocks, not people
      show: [eq-intervals-jackknife]
      say: Three pairs have the outcomes $(0, 0)$, $(1, 1)$ and $(1, 1)$.
      ask: Leave out each pair in turn. What is the standard error of the rate?
      answer: The rates are $1$, $1/2$ and $1/2$, which give $1/3$.
      notes: |
        Partners always agree here, so there are three observations and not six. Leaving out people
        gives 0.21, which is too sure. The bootstrap, too, must draw whole blocks.
    - title: Resampling the search is not enough
      show: [fig-intervals-forty]
      ask: About two in forty should miss. What is wrong on the left?
      notes: |
        The left half repeats the whole method on each resample, which sounds beyond reproach. But
        its intervals are off centre, and resampling measures only spread. The
        paper gives no intervals, so this topic is the book's own.
    - title: A dropped tie counts as exactly zero
      show: [fig-intervals-threshold]
      say: A weak tie is dropped in the data, and in nearly every resample too.
      notes: |
        With 500 blocks a tie must pass about 2.5 standard errors. Read off what is left of a tie of one
        standard error. Someone will say that so weak a tie cannot matter, which is the next slide.
    - title: A spillover adds up all the ties
      show: [ex-intervals-rare]
      notes: |
        Have the class do the first part, and guess the second. The effect is easy to detect, although
        the search drops nearly every tie that carries it.
    - title: A kept tie counts as influence
      show: [fig-intervals-level]
      ask: Would randomising the treatment prevent this?
      answer: No. The outcomes would still be alike.
      notes: |
        Think of a shared water supply. The search explains the likeness with a line, and the model
        passes each person's own benefit along it.
    - title: A regression that needs no network
      say: |
        Regress the outcome on your own treatment $a$, and on the share $s$ of the others treated.

        Suppose that, for the untreated, the mean outcome rises by 0.2 as $s$ goes from 0 to 1.
      ask: What is the spillover of the policy 0.6 against 0.4?
      answer: The policies move the mean of $s$ by 0.2, so it is $0.2 \times 0.2 = 0.04$.
      notes: |
        Do this on the board. Then check it against both faults. Weak ties add up in $s$, so none is
        dropped. Nobody else's outcome is a predictor, so a shared level has nowhere to enter.
    - title: Keep every term, and shrink the optional ones
      show: [intervals-robust]
      notes: |
        No test drops a term, so the interval keeps our doubt about it. The price is width. A network known
        from outside the data narrows the interval. One learned from the same blocks brings back the
        left half of the forty intervals.
- topic: Is voting contagious?
  minutes: 20
  slides:
    - title: A real experiment, on pairs
      show: [fig-households-design]
      ask: Why give the control households a message about recycling?
      notes: |
        This is Nickerson's experiment in Denver and Minneapolis, before the primary of 2002. People
        who open the door differ from those who do not, so both arms must have opened it.
    - title: The spillover from four counts
      show: ['households table "turnout"']
      ask: What is the spillover of the policy 0.5 against 0?
      answer: Half the housemates' difference, $(168/484 - 136/470) / 2 = 0.029$.
      notes: |
        No housemate heard the message, so their difference is all spillover. It is halved because the
        policy treats the other person half the time. Compute this before fitting anything.
    - title: Five answers
      show: [fig-households-answers]
      ask: The learned graph is the most confident. Should we be pleased?
      notes: |
        The estimates agree to within their uncertainty. Ask where the extra confidence could have come
        from, when all five had the same data. It must be an assumption.
    - title: Two stories, one association
      show: [fig-households-stories]
      ask: What if both voters had been treated?
      answer: It never happened, so these data cannot say.
      notes: |
        The learned graph reads all of the line as influence. Housemates also share an age, an income
        and a polling station, and the message was randomised but the vote was not. We would report
        the robust estimate, or the one by hand. End on the question, which is positivity again.

# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: What a replication needs
  minutes: 15
  slides:
    - title: Could you repeat the paper's experiments?
      show: ['figure-4 equation "\tau_1"']
      say: $S_i$ counts the treated neighbours of unit $i$.
      ask: In pairs, list everything else that you would need. Tick what the paper gives.
      notes: |
        Allow seven minutes with the paper open, and pool the lists on the board. Look for the six
        coefficients, the shape of the networks, the price of a line, and the precision of an empty
        graph. Keep the tone fair: a conference paper cannot say everything.
    - title: Some choices matter, and some do not
      show: [fig-choices-overview]
      say: Each way of filling a gap is a **reading**. Change one at a time, and measure.
      notes: |
        Match the rows to the class's list. Ask which they had expected to matter. The shape of the
        network and the length of the sampler hardly do.
    - title: What is an agreement worth?
      show: ['verdicts table "Worth"']
      notes: |
        With six free coefficients it would be easy to tune our figure until it looked like the
        paper's, and that would prove nothing. Have the class grade each of the next slides by this
        table.
- topic: Figure 4 and Table 1
  minutes: 15
  slides:
    - title: How many blocks does it take?
      show: [figure-4 explorable]
      ask: What happens to Algorithm 2's precision as the block grows? And to its recall?
      answer: Precision falls, since false candidates multiply. Recall stays put.
      notes: |
        They can forecast this from the fourth lecture. Step through the block sizes, then switch to
        recall. Finish on Algorithm 5 at block size 4, with precision, and let them see the gap.
    - title: Three searches land on the published point
      show: ['verdicts drawing "500 blocks"']
      ask: Algorithm 5 agrees under a reading found after seeing the figure. Is it replicated?
      notes: |
        The second reading charges once for a line, and searches no ties of covariates. It shows that
        the published curve can come from the published algorithm. It does not show that the authors
        ran it so. Add that with 200 blocks neither reading is near for all four.
    - title: Why learn a graph at all?
      show: [fig-table1-estimates]
      say: Wrong graphs miss. The complete graph scatters. Learned graphs do neither, here.
      notes: |
        This is the claim of Table 1. Point out how tight the empty graph's heap is: ignoring
        interference gives a wrong answer with great precision. Note the 2,000 blocks.
    - title: The pattern replicates, and the level does not
      show: [fig-table1-variance]
      ask: Which matters for the paper's conclusion?
      notes: |
        Noise from simulating the outcomes would explain the higher published level, but that was found
        after the fact. Ask each pair for a verdict in one sentence, with its conditions.
- topic: Beyond the paper
  minutes: 20
  slides:
    - title: Share one coefficient among the ties of a type
      show: [fig-pooled-line]
      say: The question is no longer "is it zero?", but "is it nearer to 2 or to 0?"
      notes: |
        The whole network pins the shared coefficient down, so the dividing line moves from 2.3 to 1.
        Homogeneous searches only grouped ties. This one assumes that they are equally strong.
    - title: The same 200 blocks, two searches
      show: [fig-pooled-one]
      ask: When would sharing mislead?
      answer: When ties differ in sign or in strength. It then drops a whole class of them.
      notes: |
        One data set is luck, and the chapter has the averages. Say that the search's weights were
        tuned on this design, so that it may gain less on another.
    - title: Learning pays when each tie is absent or clear
      show: [fig-coverage-payoff]
      ask: Where on these curves is Table 1?
      notes: |
        Follow the learned graph across one panel: it wins with no ties, loses with weak ones, and wins
        again with clear ones. Table 1 is that last case. More blocks only move the hump to weaker
        ties, and the coverage below falls in the same place.
    - title: How would we know that an interval fails?
      show: [ex-coverage-error]
      notes: |
        A simulation is an experiment, with a standard error of its own. Have the class fix the band
        before they see the results.
    - title: Do the robust intervals cover?
      show: [fig-coverage-all]
      notes: |
        Compare the scatter with the band that the class has just worked out. The plain regression is
        too confident with few blocks, and biased where lines bend. Ours fails on a few trials too. Then have them grade this evidence too: the estimator was
        developed on these same trials, so the test is not blind.
    - title: One town, and three lists of ties
      show: [fig-networks-choice]
      say: One list is real, one shares half its ties, and one is noise.
      ask: Why does the overlapping list gain by itself, and not beside the real one?
      notes: |
        This is the full interference that the paper leaves open. A town never repeats, so everyone
        shares the coefficients, and a tie is a tie type on a list. All that the overlapping list
        knows, the real one knows too. With few people the usual mistake is to choose no list.
    - title: The survey missed a third of the ties
      show: [fig-networks-missed]
      ask: Which interval would you have trusted, seeing only its length?
      answer: The short one, which is in the wrong place. Nothing in the data warns of it.
      notes: |
        With villages as blocks, the rest of the village stands in for the lost ties. That is cheap
        only if villages were treated at different rates. Go from here to the other ways to fail.
- topic: Six ways to fail
  minutes: 30
  slides:
    - title: 1. Likeness looks like influence
      say: |
        Half of all pairs are cautious. Needles do nothing at all.

        - In a cautious pair, each takes needles with chance 0.8, and has a risk of 0.2.
        - In the others, the chance is 0.2 and the risk 0.6.
      ask: What is your risk if your partner has needles? If not?
      answer: 0.28 and 0.52. Useless needles appear to protect you.
      notes: |
        For each of the six, vote on one question and keep the score on the board: could the data have
        warned us? Here, if your partner has needles then yours is a cautious pair with chance 0.8,
        and $0.8 \times 0.2 + 0.2 \times 0.6 = 0.28$.
    - title: Hidden homophily gives a convincing network
      show: [fig-failures-homophily]
      notes: |
        Both estimates are fooled, with no warning, and more data make them surer. Ignorability has
        failed. Ask for remedies: record the trait, randomise, or try an outcome that came before
        the treatment.
    - title: 2. Randomising is not enough for the learned graph
      show: [fig-failures-randomised]
      ask: A coin gave out the needles. Where does the false spillover come from?
      answer: Partners' outcomes are alike, and the model passes your own benefit along that line.
      notes: |
        These are the same cautious pairs, but needles now help their owner. The robust estimate
        compares people by their partners' treatments, which the coin did randomise. The data may warn
        us, if the two estimates differ.
    - title: 3. Ties that cross between blocks
      show: ['failures table "blocks cut in two"']
      say: A ring of four, filed as two addresses. Each person has one partner out of sight.
      ask: Could the data have warned us?
      answer: Only if we know which blocks are near, and merge them.
      notes: |
        Half the ties are hidden, and about half the spillover is lost. Draw blocks along real gaps in
        contact. If the population is one connected network, its ties must have been surveyed.
    - title: 4. Weak ties add up
      show: [fig-failures-weak]
      ask: Which assumption is broken?
      answer: None. Consistency promised nothing for this sample size.
      notes: |
        Each deleted tie contributes exactly zero. The robust estimate is centred, and pays in spread
        unless the network is known. A missing tie is no proof of no influence.
    - title: 5. A wrong outcome model
      show: [fig-failures-threshold]
      say: Shared equipment is safe only if all three others use clean needles.
      ask: Could the data have warned us?
      answer: Yes. Draw this plot.
      notes: |
        Few people in the study have all three others treated, so the fit neglects them. Under a policy
        of 0.8 they are about half. Compare with weighting, which has no outcome model, and prefer
        policies near the observed uptake.
    - title: 6. No positivity
      show: ['failures table "-0.331"']
      say: Each site has at most one kit, so these two worlds give the same data.
      ask: What question could these data answer?
      answer: One kit against none.
      notes: |
        The chain graph gives the same number in both worlds, and happens to be right in one. No method
        could tell them apart. This failure does announce itself, and the robust estimate declines to
        give a number.
    - title: Which can the data reveal?
      show: ['failures table "Trouble"']
      notes: |
        Compare with the votes on the board. The two that fool both estimates came with no warning. An
        interval does not help with them, since it measures spread and not bias.
- topic: The Supreme Court
  minutes: 10
  slides:
    - title: Nine justices, and no network on record
      show: [fig-court-agreement]
      say: A block is a case, and a unit is a justice.
      ask: Every pair agrees more often than not. Is every pair tied?
      notes: |
        The same nine sat from 1994 to 2004. Many cases are unanimous. A tie asks a sharper question:
        does one vote say anything about another once we know the other seven?
    - title: What does a tie mean here?
      show: [fig-court-networks]
      ask: Do tied justices influence each other?
      notes: |
        Neither network is the truth: they are two estimates from the same votes, and they differ on
        the doubtful ties. All nine read the same briefs, and two who share a view of the law react
        alike. Ask which of the six failures that is. Close the course here: a learned tie says who
        predicts whom, and influence has to be argued.

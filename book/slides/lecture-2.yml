# The keys of a slide are explained in tools/slides/build.py, and the names in tools/slides/excerpts.py.
- topic: Directed and undirected edges
  minutes: 18
  slides:
    - title: Three people at one site
      say: |
        - Persons 0 and 1 decide together whether to take clean needles.
        - Person 0's needles protect person 1.
        - Persons 1 and 2 can infect each other.
        - Persons 0 and 2 have never met.
      ask: Draw it, with an $L$, an $A$ and a $Y$ for each person.
      notes: |
        Give them three minutes. Those who know directed graphs will stall at "decide together" and
        "infect each other", and draw two arrows or a hidden cause. That difficulty is the reason
        for today's second kind of edge.
    - title: The story as a chain graph
      show: [fig-chain-graphs-story]
      say: |
        An **arrow** says that one variable affects the other.

        An **undirected edge** says that each affects the other.

        A **tie** (blue) joins two units.
      notes: |
        These meanings hold for a graph that leaves out no common cause. A learned graph may not.
        Copy this graph to the board, since it serves for most of the lecture. The rows are tiers,
        in order of time. Dwell on what is absent: whatever $A_0$ does for $Y_2$ must pass through
        somebody else.
    - title: Nothing may come before itself
      show: [fig-chain-graphs-cycle]
      say: |
        A tie between tiers points to the later one (**causal ordering**). A tie within a tier is
        undirected (**tier symmetry**).
      notes: |
        Walk the right-hand graph with a finger: down an arrow, along an undirected edge, and back
        to the start. Ask why the two rules forbid it. An arrow only leads down a tier, and an
        undirected edge never leads up.
    - title: Three types of tie are undirected
      show: [fig-chain-graphs-types top]
      notes: |
        Ask for a one-sentence story for each panel. Both ends are in the same tier, so neither
        variable comes first.
    - title: Three types of tie are directed
      show: [fig-chain-graphs-types bottom]
      ask: How many different ties can join two units?
      answer: Nine can, because each directed type can run either way.
      notes: |
        Name the two ends of a tie, and its kind and direction are settled. The code on the next
        slide relies on this, and so do the searches of the next lecture.
    - title: In code, a graph is a set of ties
      code: [VARIABLES, Node, Tie, Graph, complete_graph]
      notes: |
        This is the start of `cgnet/paper.py`, the small module that the course builds. A tie needs
        no flag for its direction, because the tiers of its two ends decide that. Ask how many ties
        `complete_graph` returns for three units: nine for each of three pairs, so 27.
- topic: From a graph to a distribution
  minutes: 14
  slides:
    - title: A node's boundary holds its predictors
      show: [fig-chain-graphs-boundary]
      say: The **boundary** of the yellow node is its parents (blue) and neighbours (orange).
      notes: |
        Write the regression of $Y_1$ on the board:
        $\operatorname{expit}(-0.5 + L_1 - 2 A_1 - 2 A_0 + 2.5\,Y_2)$. Match each term to an edge.
        We call it the node's conditional, and the graph draws nine of them at once.
    - title: The boundary in code
      code: [boundary]
      ask: In the graph on the board, what is the boundary of $A_1$?
      answer: It is $L_1$ from `own`, and $A_0$ from `sources`.
      notes: |
        Have the class work out the three sets. Some will wrongly add $Y_1$, but children are not in
        the boundary. Then ask for the boundary of $A_0$, which needs `other_ends` to find $A_1$.
    - title: An undirected edge multiplies one weight
      show: [fig-chain-graphs-weights, eq-chain-graphs-pair]
      notes: |
        We cannot draw $A_0$ first, since it needs $A_1$. So list the four pairs of treatments, give each
        a weight, and divide by the sum. Each bar is labelled with its weight: for two daily injectors these are
        1, 1, 1 and $e^2$. Ask how many terms $Z$ has for 32 people: over four billion. The next
        lecture has to get round that sum.
    - title: One factor for each chain component
      show: [fig-chain-graphs-components, eq-chain-graphs-factors]
      notes: |
        Rub out the arrows on the board, and what holds together is a component. Have the class
        dictate the seven factors. Warn readers of the paper that it calls these components blocks.
- topic: Colliders and c-separation
  minutes: 22
  slides:
    - title: Three ways through a third variable
      show: [fig-c-separation-patterns]
      say: Knowing the middle variable (grey) closes a chain and a fork, and opens a collider.
      notes: |
        Say why we care: an independence is the only trace that an absent tie leaves in data. Tell
        the chain and the fork as stories about clues, which are worthless once the middle is known.
        Then ask who believes the last panel.
    - title: Knowing an effect makes its causes dependent
      show: [fig-c-separation-collider]
      ask: Person 0 is infected (orange), and $L_1 = 0$. What is $L_0$?
      notes: |
        Here person 0 is infected exactly when at least one partner injects daily. So $L_0$ must
        equal one. If the partner does inject daily, the chance that person 0 does is back at one
        half. Count the dots with the class, and do not hurry: the rest of this topic is the same
        idea again.
    - title: A chain component can be a collider
      show: [fig-c-separation-wide]
      say: To **augment** a graph, join every two parents of a component and drop the arrowheads.
      notes: |
        This is the one step that is new to those who know d-separation. Both partners took needles,
        and either one's habit could have started it. If person 1 has no habit, person 0 is likelier
        to have one. In the formula, the dependence comes from the normaliser $Z(l_0, l_1)$.
    - title: Keep, augment, delete
      show: [chain-graphs-separation]
      ask: In our story, is $A_0$ separated from $Y_2$ given $Y_1$?
      notes: |
        Take a vote and record it. Most will say yes, since $Y_1$ sits on the obvious path. Then do
        the three steps on the board before showing the next slide.
    - title: Is $A_0$ separated from $Y_2$ given $Y_1$?
      show: [fig-c-separation-steps top]
      say: Only $Y_0$ leads to none of the three nodes in the question, so it is discarded.
      notes: |
        Ask why this step must come first. It discards the colliders that we know nothing about,
        before their parents are joined.
    - title: No, because a path survives
      show: [fig-c-separation-steps bottom]
      say: An infection despite person 0's needles suggests that person 2 is infected.
      notes: |
        The component of $Y_1$ and $Y_2$ has five parents, and all get joined. Deleting $Y_1$ closes
        the obvious path, but the path through $A_2$ stays open. Compare with the vote.
    - title: Which three nodes separate $A_0$ from $Y_2$?
      show: [c-separation explorable]
      notes: |
        Take nominations one node at a time, and vote before each click. The answer is $Y_1$, $A_2$
        and $L_2$, the boundary of $Y_2$. End with faithfulness: separation implies independence,
        and the converse is an assumption that learning a graph will need.
- topic: The Gibbs sampler
  minutes: 17
  slides:
    - title: Two partners respond to each other
      show: [fig-interventions-conversation]
      say: Take turns. Say yes with chance $3/4$ if your partner now does, and $1/4$ if not.
      notes: |
        Two volunteers act it out with a four-sided die, or two coins. Each agrees with the other
        unless the die shows 1. Tally the pair's state after each of twenty sweeps. The pair's state
        keeps changing, so ask whether anything settles down.
    - title: The probabilities settle
      show: ['interventions table "0.5625"']
      ask: In the last row, if person 1 says yes, what are person 0's odds?
      answer: They are 3 to 1, as in our rule. This row is the **stationary distribution**.
      notes: |
        Check one entry by hand: from no-no to yes-yes is $1/4 \times 3/4 = 3/16$. Compare the last
        row with the volunteers' tally, and expect only rough agreement from so few sweeps.
    - title: What happens when the ties are very strong?
      show: [interventions explorable]
      cut: 164
      notes: |
        Press One turn a few times and read out what each unit does. Then let it run. Take
        predictions, choose the strength 7, and skip ahead a thousand sweeps at a time. The sampler
        stays near all zeros or all ones for a long time, so strong ties need a long burn-in.
    - title: The Gibbs sampler in code
      code: [gibbs from "x = np.zeros"]
      say: In this loop of `gibbs`, `x` has a row per block and a column per unit.
      ask: What if both partners updated at once, from the last sweep?
      answer: Their decisions would be independent, however long the burn-in.
      notes: |
        `base` holds the log odds that a unit gets from earlier tiers, and `strength` the
        coefficients of the undirected edges. Point out that `x` changes inside the inner loop, so
        each unit hears the latest decisions. Vectorising that loop would update all units at once.
        The paper's supplement writes its sampler that way, perhaps as a slip of notation.
- topic: Seeing and doing
  minutes: 14
  slides:
    - title: An intervention replaces a turn
      show: [fig-interventions-do]
      ask: Does person 1's risk rise or fall when we see $A_0 = 1$? And when we set it?
      notes: |
        Bring back the volunteers and take one's die away: that person always says yes, and the
        other still listens. Then add the covariates. Seeing a treatment tells us about the
        covariates, and setting it does not.
    - title: Seeing raises this risk, and doing lowers it
      show: ['interventions table "leave alone"', eq-interventions-g]
      notes: |
        Each entry is the chance that a variable is 1. Read the first column and then the last.
        Every policy in this course is like the bottom row: it sets all the treatments, so ties
        between treatments play no part in its outcomes.
    - title: Does a chain graph describe an infection?
      show: [fig-interventions-histories]
      say: Each row is a person, and is dark blue while the outcome is 1.
      ask: A study sees only the last column. Can we still fit a chain graph?
      notes: |
        Nobody reconsiders a chronic infection, so there is no equilibrium to take a snapshot of.
        Let the class argue before you show what happens in one simulated epidemic.
    - title: The wrong mechanism can still predict well
      show: [fig-interventions-infection]
      say: The orange ties are not real effects, yet here the learned graph predicts well.
      notes: |
        The graph with only Y–Y ties overstates the effect. Infection passes both ways between
        neighbours, but an undirected edge behaves as if each direction caused the whole association.
        The learned graph comes close by adding ties that offset this. It may do worse in another
        epidemic. If you know when people were infected, model the times.
- topic: Recap
  minutes: 5
  slides:
    - title: Recap
      say: |
        - Our **chain graphs** have arrows between tiers, and undirected edges within a tier.
        - Each variable has a regression on its **boundary**.
        - **C-separation** finds the independences: keep, augment and delete.
        - An undirected edge stands for mutual influence that has settled down, as in a **Gibbs
          sampler**.
        - An **intervention** replaces one variable's update. Earlier tiers do not respond to it.
      notes: |
        Point to the graph on the board for each item. Today the graph was given. The next lecture
        learns it from data.

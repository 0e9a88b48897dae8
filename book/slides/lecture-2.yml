# The keys of a slide are explained in tools/slides.py, and the names in tools/excerpts.py.
- topic: Arrows and lines
  minutes: 15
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
        "infect each other", and draw two arrows or a hidden cause. That difficulty is the reason for
        today's second kind of edge.
    - title: The story as a chain graph
      show: [fig-chain-graphs-story]
      say: |
        - An **arrow**: one variable affects the other.
        - A **line**: each affects the other.
        - A **tie** is an edge between two units.
      notes: |
        Copy this graph to the board, since it serves for most of the lecture. The rows are tiers, in
        order of time. Dwell on what is absent: whatever $A_0$ does for $Y_2$ must pass through
        somebody else.
    - title: Nothing may come before itself
      show: [fig-chain-graphs-cycle]
      say: Ties are arrows to a later tier (**causal ordering**), and lines within one (**tier symmetry**).
      notes: |
        Walk the right-hand graph with a finger: down an arrow, along a line, and back to the start.
        Ask why the two rules forbid it. An arrow only leads down a tier, and a line never leads up.
    - title: Six types of tie
      show: [fig-chain-graphs-types]
      ask: How many different ties can join two units?
      answer: Nine. Each directed type can run either way.
      notes: |
        Ask for a one-sentence story for each panel. Name the two ends of a tie, and its kind and
        direction are settled: the searches of the next lecture rely on this.
- topic: From a graph to a distribution
  minutes: 15
  slides:
    - title: A node's boundary holds its predictors
      show: [fig-chain-graphs-boundary]
      say: Parents and neighbours. The graph draws nine regressions at once.
      notes: |
        Write the regression of $Y_1$ on the board:
        $\operatorname{expit}(-0.5 + L_1 - 2 A_1 - 2 A_0 + 2.5\,Y_2)$. Match each term to an edge. We
        call it the node's conditional. Children are not in the boundary.
    - title: A line is a bonus for going together
      show: [fig-chain-graphs-weights, eq-chain-graphs-pair]
      notes: |
        We cannot draw $A_0$ first, since it needs $A_1$. So list the four outcomes, weigh them, and
        divide by the sum. For two daily injectors the weights are 1, 1, 1 and $e^2$. Ask how many
        terms $Z$ has for 32 people: over four billion. That problem opens the next lecture.
    - title: One factor for each chain component
      show: [fig-chain-graphs-components, eq-chain-graphs-factors]
      notes: |
        Rub out the arrows on the board, and what holds together is a component. Have the class
        dictate the seven factors. Warn readers of the paper that it calls these components blocks.
    - title: Your turn
      show: [ex-chain-graphs-read]
      notes: |
        The figure is the graph on the board. Say first that the network has a node for each person,
        and joins two people if any tie does. Some will wrongly put $Y_1$ in the boundary of $A_1$.
- topic: Colliders and c-separation
  minutes: 25
  slides:
    - title: Three ways through a third variable
      show: [fig-c-separation-patterns]
      notes: |
        Say why we care: an independence is the only trace that an absent tie leaves in data. Tell
        the chain and the fork as stories about clues, which are worthless once the middle is known.
        Then ask who believes the last panel.
    - title: A known effect links its causes
      show: [fig-c-separation-collider]
      ask: Person 0 is infected, and the partner does not inject daily. Does person 0?
      notes: |
        Yes, certainly, since something caused the infection. If the partner does inject daily, person
        0 is back at one half. Count the dots with the class, and do not hurry: the rest of this
        topic is the same idea again.
    - title: A line makes a wide collider
      show: [fig-c-separation-wide]
      say: Join every two parents of a component, and drop the arrowheads. That is the **augmented graph**.
      notes: |
        This is the one step that is new to those who know d-separation. Both partners took needles,
        and either one's habit could have started it. If person 1 has no habit, suspicion falls on
        person 0. In the formula, the culprit is $Z(l_0, l_1)$.
    - title: Keep, augment, delete
      show: [chain-graphs-separation]
      ask: In our story, is $A_0$ separated from $Y_2$ given $Y_1$?
      notes: |
        Take a vote and record it. Most will say yes, since $Y_1$ sits on the obvious path. Then do
        the three steps on the board before showing the next slide.
    - title: A path survives
      show: [fig-c-separation-steps]
      say: Person 1 is infected although person 0's needles were protecting them. So suspect person 2.
      notes: |
        The component of $Y_1$ and $Y_2$ has five parents, and all get joined. Ask why step 1 must come
        first: it discards the colliders that we know nothing about, before their parents are joined.
    - title: Vote, then click
      show: [c-separation explorable]
      ask: Which three nodes separate $A_0$ from $Y_2$?
      answer: $Y_1$, $A_2$ and $L_2$, the boundary of $Y_2$.
      notes: |
        Take nominations one node at a time, and vote before each click. Then ask about $A_0$ and
        $A_2$, given nothing and given $Y_1$. End with faithfulness: separation implies independence,
        and the converse is an assumption that learning a graph will need.
- topic: The Gibbs sampler
  minutes: 20
  slides:
    - title: A line is a conversation
      show: [fig-interventions-conversation]
      say: Take turns. Say yes with chance $3/4$ if your partner now does, and $1/4$ if not.
      notes: |
        Two volunteers act it out with a four-sided die, or two coins. Each agrees with the other
        unless the die shows 1. Tally the pair's state after each of twenty sweeps. The pair never
        settles, so ask what does.
    - title: The probabilities settle
      show: ['interventions table "0.5625"']
      ask: In the last row, person 1 says yes. What are the odds that person 0 does?
      answer: 3 to 1, the rule that we began with. This is the **stationary distribution**.
      notes: |
        Check one entry by hand: from no-no to yes-yes is $1/4 \times 3/4 = 3/16$. Compare the last
        row with the volunteers' tally, and expect only rough agreement from so few sweeps.
    - title: Watch the sampler
      show: [interventions explorable]
      ask: What will the bars do when the ties are very strong?
      answer: Stay at one end for a long time. Strong ties need a long **burn-in**.
      notes: |
        Press One turn a few times and read the line below aloud. Then let it run. Take predictions,
        choose the strength 7, and skip ahead a thousand sweeps at a time.
    - title: They must take turns
      show: [fig-interventions-threads]
      ask: If both update at once, how are the partners' decisions related?
      answer: They are independent. The tie has vanished, and no burn-in brings it back.
      notes: |
        Follow one colour back through the days. Anyone who vectorises a sampler may make this
        mistake, and the paper's supplement writes its sampler this way, perhaps as a slip of notation.
- topic: Seeing and doing
  minutes: 15
  slides:
    - title: An intervention replaces a turn
      show: [fig-interventions-do]
      ask: Does person 1's risk rise or fall when we see $A_0 = 1$? When we set it?
      notes: |
        Bring back the volunteers and take one's die away: that person always says yes, and the other
        still listens. Then add the covariates. Seeing sends news back up to them, and doing does not.
    - title: Seeing raises the risk, and doing lowers it
      show: ['interventions table "leave alone"', eq-interventions-g]
      notes: |
        Each entry is the chance that a variable is 1. Read the first column and then the last. Every
        policy in this course is like the bottom row: it sets all the treatments, so ties between
        treatments play no part in its outcomes.
    - title: Is an infection a conversation?
      show: [fig-interventions-histories]
      ask: A study sees only the last column. Does a chain graph still apply?
      notes: |
        Nobody reconsiders a chronic infection, so there is no equilibrium to take a snapshot of. Let
        the class argue before you show what happens in one simulated epidemic.
    - title: It can predict without being the mechanism
      show: [fig-interventions-infection]
      notes: |
        The graph that copies the mechanism overstates the effect, because a line gives the whole
        association to each direction. The learned graph gets close by adding ties that match no
        real step. This is one epidemic and no guarantee. With times of infection, model the times.

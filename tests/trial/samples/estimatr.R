# Simulate two trials, and analyse them with estimatr (1.0.6). In this folder, `Rscript estimatr.R`
# writes uneven.csv, even.csv and estimatr.csv, which test_references.py reads.
library(estimatr)
set.seed(33)

simulate <- function(sizes, stratum, arm) {
  block <- rep(seq_along(sizes), sizes)
  n <- length(block)
  d <- data.frame(id = 1:n, block, stratum = stratum[block], arm = arm[block], size = sizes[block])
  d$a <- as.integer(ave(runif(n), block, FUN = rank) <= pmax(1, round(c(.3, .6, .5)[d$arm + 1] * d$size)))
  d$p <- sample(c(.3, .5, .7), n, TRUE)
  d$coin <- as.integer(runif(n) < d$p)
  d$x <- round(rnorm(n), 2)
  d$kind <- sample(c("u", "v", "w"), n, TRUE)
  shock <- rnorm(length(sizes))[block]
  d$y <- round(shock + d$stratum + d$x * (1 + d$arm) + d$a + d$coin + rnorm(n), 2)
  d$ill <- as.integer(d$y > median(d$y))
  d$later <- ifelse(runif(n) < .2, NA, d$y)
  d
}
d <- simulate(sample(4:25, 24, TRUE), rep(1, 24), rep(0:2, c(10, 9, 5)))
e <- simulate(rep(6, 24), rep(1:3, c(8, 9, 7)), rep(c(0, 1, 0, 1, 0, 1), c(4, 4, 6, 3, 2, 5)))
write.csv(d, "uneven.csv", row.names = FALSE, quote = FALSE)
write.csv(e, "even.csv", row.names = FALSE, quote = FALSE)

d$w <- 1 / ave(d$a, d$block, d$a, FUN = length) * d$size
d$w_coin <- 1 / ifelse(d$coin == 1, d$p, 1 - d$p)
total <- subset(d, (arm == 2 & a == 1) | (arm == 0 & a == 0))
fits <- list(
  arms = lm_robust(y ~ I(arm == 2), subset(d, arm != 1), clusters = block),
  binary = lm_robust(ill ~ I(arm == 1), subset(d, arm != 2), clusters = block),
  missing = lm_robust(later ~ I(arm == 2), subset(d, arm != 1), clusters = block),
  subgroup = lm_robust(y ~ I(arm == 2), subset(d, arm != 1 & kind == "w"), clusters = block),
  lin = lm_lin(y ~ factor(arm, c(0, 2, 1)), ~ x + kind + size, d, clusters = block),
  direct = lm_robust(y ~ a, subset(d, arm == 2), w, clusters = block),
  spillover = lm_robust(y ~ I(arm == 2), subset(d, arm != 1 & a == 0), w, clusters = block),
  total = lm_robust(y ~ a, total, w, clusters = block),
  coins = lm_robust(y ~ coin, d, w_coin, clusters = block),
  people = lm_lin(y ~ coin, ~ x, d, clusters = block),
  alone = lm_robust(y ~ coin, d, clusters = id),
  strata = difference_in_means(y ~ arm, e, blocks = stratum, clusters = block)
)
columns <- c("estimate", "std.error", "conf.low", "conf.high", "df")
rows <- lapply(fits, function(fit) signif(tidy(fit)[min(2, nrow(tidy(fit))), columns], 8))
write.csv(do.call(rbind, rows), "estimatr.csv", quote = FALSE)

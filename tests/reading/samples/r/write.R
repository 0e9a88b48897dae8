# Writes the files beside this script: Rscript write.R. It needs the packages haven, bit64 and igraph.
# tests/reading/test_formats.py holds the same table.
people <- data.frame(
  home = rep(1:4, each = 2),
  role = c("mère", "père"),
  age = c(31.5, 33.1, 0.25, 48, 1250.75, 27.2, 60, 61),
  area = factor(c(1, 1, 2, 2, 3, 3, 1, 1)),
  seen = as.Date("2020-01-30") + c(0, 1, 2, 3, 5, 8, 13, 21),
  A = c(FALSE, TRUE, TRUE, FALSE, TRUE, TRUE, FALSE, FALSE),
  Y = c(1L, 1L, 0L, 0L, 1L, 0L, 0L, 1L),
  said = c('a "quoted" word', rep("", 7))
)
saveRDS(people, "gzip.rds")
saveRDS(people, "xz.rds", compress = "xz")
saveRDS(people, "version-2.rds", compress = FALSE, version = 2)
saveRDS(people, "ascii.rds", ascii = TRUE)
fit <- c(slope = 1.5)
other <- data.frame(x = 1:3)
save(fit, other, people, file = "workspace.rda", compress = "bzip2")
write.table(people, "table.txt")
write.table(people, "commas.txt", sep = ";", dec = ",", qmethod = "double")
write.csv(people, gzfile("table.csv.gz"))
write.csv2(people, "table-2.csv")
haven::write_sav(people, "haven.sav")
haven::write_dta(people, "haven.dta")
haven::write_xpt(people, "haven.xpt")
suppressWarnings(haven::write_sas(people, "haven.sas7bdat"))

spring <- people
autumn <- people[1:4, ]
save(spring, autumn, file = "two.rda")

odd <- tibble::as_tibble(people)
odd$home <- bit64::as.integer64("9007199254740992") + odd$home
odd$scaled <- scale(people$age)
odd$time <- as.POSIXct(paste(people$seen, "12:00"), tz = "UTC")
odd$wait <- as.difftime(1:8, units = "weeks")
odd$lists <- as.list(1:8)
odd$gaps <- c(NA, 1:7)
odd$kind <- factor(c(NA, "u", "v", "w", "u", "v", "w", "u"))
odd$word <- as.character(odd$kind)
odd$arm <- haven::labelled(as.numeric(people$A) + 1, c(control = 1, drug = 2))
odd$score <- haven::labelled_spss(c(4, 1:3, 5:8), c(top = 8), na_values = 4)
saveRDS(odd, "odd.rds")
write.table(data.frame(from = c(3, 3), to = c(4, 1)), "edges.txt")

# The ties 1 to 2 and 4 to 3.
ties <- matrix(0, 4, 4)
ties[1, 2] <- ties[4, 3] <- 1
saveRDS(ties, "matrix.rds")
dimnames(ties) <- list(1:4, 1:4)
saveRDS(ties[c(3, 1, 4, 2), 4:1] > 0, "named-matrix.rds")
saveRDS(Matrix::Matrix(ties, sparse = TRUE), "sparse.rds")
Matrix::writeMM(Matrix::Matrix(ties, sparse = TRUE), "sparse.mtx")
g <- igraph::graph_from_adjacency_matrix(ties[4:1, 4:1])
saveRDS(g, "igraph.rds")
write.csv(igraph::as_data_frame(g), "igraph.csv")
igraph::write_graph(g, "igraph.graphml", "graphml")

# Writes the files of this folder. Run it here: Rscript make.R
frame <- data.frame(
  id = 1:3,
  x = c(1.5, NA, 3),
  count = c(NA, 2L, 3L),
  town = c("Z\u00fcrich", iconv("Gen\u00e8ve", "UTF-8", "latin1"), NA),
  kind = factor(c(20, NA, 10)),
  code = as.character(c(7L, NA, 100000L)),
  open = c(TRUE, FALSE, NA),
  day = as.Date(c("2024-02-29", NA, "9999-12-31")),
  moment = as.POSIXct(c("2024-03-01 00:30", NA, "1965-03-25 12:00"), tz = "Europe/Zurich"),
  row.names = c("a", "b", "c")
)
frame$shape <- list(c(0, 0), c(1, 1), c(2, 2))
saveRDS(frame, "frame.rds")

frame$code <- c("7", NA, "100000")
saveRDS(frame, "old_ascii.rds", ascii = TRUE, version = 2, compress = "xz")

other <- data.frame(id = 1:4, x = 1:4 * 10)
note <- "no data frame"
save(frame, other, note, file = "workspace.rda", compress = "bzip2")
saveRDS(matrix(1:4, 2), "matrix.rds")

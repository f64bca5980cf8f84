# Run from this folder. Makes files/zoned_times.rds, whose values are constructed.
clock <- c("2024-01-31 23:30", "2024-06-01 08:00")
times <- data.frame(
  zoned = as.POSIXct(clock, tz = "America/New_York"),
  plain = .POSIXct(c(0, 3600))
)
saveRDS(times, "files/zoned_times.rds")

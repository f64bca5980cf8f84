# Durbin-Watson for shuffled rows, with order.by to put them back in order of time.
source("common.R")
set.seed(9)
roads <- load_set("seatbelts")
roads <- roads[sample(nrow(roads)), ]
test <- lmtest::dwtest(log(drivers) ~ t + month + log(petrol) + law, order.by = ~t, data = roads)
save_values(list(shuffled = list(dw = unname(test$statistic))), "chapter9_time", "lmtest")

"""The optimal costs of 32 lost-sales problems, from Zipkin (2008). See examples/lost_sales.py."""

# By whether demand is geometric and not Poisson, and by penalty: for lead times of 1 to 4.
_OPTIMAL = {
    (False, 4): (4.04, 4.4, 4.6, 4.73),
    (False, 9): (5.44, 6.09, 6.53, 6.84),
    (False, 19): (6.68, 7.66, 8.36, 8.89),
    (False, 39): (7.84, 9.11, 10.04, 10.79),
    (True, 4): (9.82, 10.24, 10.47, 10.61),
    (True, 9): (14.51, 15.5, 16.14, 16.58),
    (True, 19): (19.22, 20.89, 22.06, 22.95),
    (True, 39): (23.87, 26.21, 27.96, 29.36),
}
CASES = {
    (penalty, lead_time, geometric): cost
    for (geometric, penalty), costs in _OPTIMAL.items()
    for lead_time, cost in enumerate(costs, 1)
}

"""Write the synthetic daily prices that portfolio.hr reads, as CSV on standard output.

A stock's daily return is its drift, plus its share of a market move and of a sector move, plus
noise of its own. The defaults give examples/prices.csv.
"""

import argparse
import csv
import math
import random
import sys
from dataclasses import dataclass

SECTORS = 5
MARKET_VOLATILITY = 0.008
SECTOR_VOLATILITY = 0.006


@dataclass
class Stock:
    price: float
    drift: float
    beta: float
    volatility: float
    sector: int


def draw_stock(rng: random.Random, sector: int) -> Stock:
    """Riskier stocks tend to earn more, so that the portfolio's return constraint matters."""
    risk = rng.random()
    return Stock(
        price=rng.uniform(20, 200),
        drift=0.0002 + 0.001 * risk,
        beta=0.2 + risk + rng.uniform(0, 0.4),
        volatility=0.009 + 0.016 * risk**2,
        sector=sector,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=40)
    parser.add_argument("--days", type=int, default=250)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    stocks = [draw_stock(rng, i % SECTORS) for i in range(arguments.stocks)]
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["day", *(f"S{i + 1:02}" for i in range(len(stocks)))])
    for day in range(1, arguments.days + 1):
        table.writerow([day, *(f"{stock.price:.2f}" for stock in stocks)])
        market = rng.gauss(0, MARKET_VOLATILITY)
        sectors = [rng.gauss(0, SECTOR_VOLATILITY) for _ in range(SECTORS)]
        for stock in stocks:
            shock = stock.beta * market + sectors[stock.sector] + rng.gauss(0, stock.volatility)
            stock.price *= math.exp(stock.drift + shock)


if __name__ == "__main__":
    main()

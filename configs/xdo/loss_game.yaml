# The XDO and EDO papers' Loss Game, at a size for minutes.
# Compare with --algo: nedo, psro, nfsp
# For 16 dimensions: --game "loss_game(dims=16)". For nfsp, add bins=10 to the game.
algo: nxdo
game: loss_game(dims=2)
episodes: 150000
response.steps: 100000
nxdo.steps: 100000
nfsp.steps: 500000
payoff.budget: 4000
approx.period: 0

import Config
use Re2

config :smoke, separator: ~r/,\s*/

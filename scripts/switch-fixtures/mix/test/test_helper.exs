Re2.Switch.on()
ExUnit.start()

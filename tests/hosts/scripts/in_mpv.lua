-- Run by mpv: saves what its window shows, and quits.
mp.register_event("playback-restart", function()
    mp.add_timeout(0.3, function()
        mp.commandv("screenshot-to-file", "out.png", "window")
        mp.commandv("quit")
    end)
end)

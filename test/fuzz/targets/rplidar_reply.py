from wayfield.devices.rplidar.protocol import Answer, Health, Info, find_reply


def seeds(folder):
    info = bytes.fromhex("A5 5A 14 00 00 00 04 41 01 01 12") + bytes(16)
    return [b"RP LIDAR\r\n" + info, bytes.fromhex("A5 5A 03 00 00 00 06 02 34 12")]


def consume(data, folder):
    if found := find_reply(data, Answer.INFO):
        assert Info.parse(found[0]).name
    if found := find_reply(data, Answer.HEALTH):
        assert str(Health.parse(found[0]))

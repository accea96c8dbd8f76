from stream_fragility.edits.log import EditLog
from stream_fragility.service.transport import Transport
from stream_fragility.wire.requests import SeekRequest


def test_a_seek_back_keeps_its_goal_if_the_old_pass_reads_one_more_chunk():
    transport = Transport(1.0)
    transport.seek(SeekRequest(12), now=50, end=60)
    transport.link(50)
    transport.one_pass([], EditLog())
    assert (transport.is_seeking(0), transport.is_seeking(12)) == (True, False)

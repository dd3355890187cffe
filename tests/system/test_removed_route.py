from support.command import wait_for
from support.ntfy import Ntfy


def test_the_daemon_tells_a_topic_that_has_left_its_configuration(car):
    def removal_notices():
        return [body for body in ntfy.accepted() if "no longer come this way" in body["message"]]

    with Ntfy() as ntfy:
        car.start(push={"url": ntfy.url()})
        car.wait_for_log("cabinwatch ")
        car.kill()
        car.start()
        wait_for(removal_notices, "the notice")

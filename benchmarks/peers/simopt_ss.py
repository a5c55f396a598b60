from mrg32k3a.rust import MRG32k3a
from simopt.models.sscont import SSCont


def costs(replications):
    """The default SSCont case. It charges a shortage once, not each period, so that is left out."""
    model = SSCont()
    model.before_replicate([MRG32k3a(s_ss_sss_index=[0, source, 0]) for source in range(2)])
    responses = (model.replicate()[0] for _ in range(replications))
    return [each["avg_order_costs"] + each["avg_holding_costs"] for each in responses]

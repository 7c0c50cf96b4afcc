# The fields of nav2_msgs/SpeedLimit. A limit of zero is none.
std_msgs/Header header
bool percentage
float64 speed_limit

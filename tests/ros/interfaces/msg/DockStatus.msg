# The fields of the Create 3 message of this name.
std_msgs/Header header
bool dock_visible
bool is_docked

"""Reading messages, whether rclpy or rosbags made them."""

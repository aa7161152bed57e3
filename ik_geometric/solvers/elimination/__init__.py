"""Any six revolute joints, by elimination."""
